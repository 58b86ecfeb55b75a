import { DARK_COLOURS, LIGHT_COLOURS } from './series-look';

function seriesRules(colours: readonly string[]): string {
  return colours.map((colour, index) => `.series-${index} { color: ${colour} }`).join('\n');
}

export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --ink: #1b1f24; --faint: #59636e; --rule: #dde1e6; --panel: #f4f6f8;
  --good: #0072b2; --bad: #b84a00 }
${seriesRules(LIGHT_COLOURS)}
@media (prefers-color-scheme: dark) {
:root { --page: #14171b; --ink: #e6e9ed; --faint: #a0a9b4; --rule: #333a42; --panel: #1e2329;
  --good: #56b4e9; --bad: #ff9a57 }
${seriesRules(DARK_COLOURS)}
}
body { max-width: 62rem; margin: 0 auto; padding: 1rem 1rem 3rem; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word }
h1 { margin-bottom: .3rem; line-height: 1.2 }
h2 { margin: 2.2rem 0 .5rem; padding-top: 1rem; border-top: 1px solid var(--rule); font-size: 1.25rem }
a { color: var(--good) }
nav, .legend { display: flex; flex-wrap: wrap; gap: .1rem 1rem }
.summary { font-size: 1.1rem }
.note, small, dt { color: var(--faint) }
pre { padding: .8rem; background: var(--panel); overflow-x: auto }
dl { display: grid; grid-template-columns: fit-content(35%) minmax(0, 1fr); gap: .2rem 1rem }
dd { margin: 0 }
figure { margin: 1rem 0 }
figcaption { margin-bottom: .4rem; font-weight: 600 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .6rem; border-bottom: 1px solid var(--rule); text-align: left }
th { color: var(--faint); font-size: .85rem; vertical-align: bottom }
td:first-child, td.figure { white-space: nowrap }
.figure { text-align: right }
.good td:first-child { color: var(--good); font-weight: 600 }
.bad td:first-child { color: var(--bad); font-weight: 600 }
.good td:first-child::before { content: '✓ ' }
.bad td:first-child::before { content: '✗ ' }
svg { overflow: visible }
text { fill: var(--faint); font-size: 12px }
.grid { stroke: var(--rule) }
.parity { stroke: var(--faint) }
.line { fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linejoin: round }
.spread { fill: none; stroke: currentColor; stroke-width: 1.2 }
.markers { fill: currentColor }
.lines { display: inline-block; width: 100%; max-width: 29rem; vertical-align: top }
.legend { margin: 0; padding: 0; list-style: none; font-size: .85rem }
.legend svg { width: 36px; height: 10px; margin-right: .4rem }
.ratios { display: grid; grid-template-columns: fit-content(35%) minmax(0, 1fr) auto; column-gap: 1rem;
  font-variant-numeric: tabular-nums }
.ratios span { align-self: center; padding-block: .15rem }
.ratios svg { width: 100%; height: 0; min-height: 100% }
.ratios span:empty { height: 1.5rem }
@media (min-width: 40rem) { .lines { margin-right: 1.5rem } }
@media (max-width: 40rem) {
  table, th, .ratios { font-size: .8rem }
  dl { display: block }
  dd { margin-bottom: .5rem }
  th, td { padding-inline: .35rem }
  .ratios { column-gap: .6rem }
  .ratios small { display: block; margin-top: -.3rem }
}
`;
