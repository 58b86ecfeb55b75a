import type { LineChart } from './document';
import { escapeHtml } from './escape';
import { isDrawable, scaleOf, type Scale } from './scale';
import { drawSeries } from './series-look';

// About a phone's width, so that the labels stay readable when the drawing is scaled to fit.
const [WIDTH, HEIGHT] = [400, 270];
const [LEFT, RIGHT, TOP, BOTTOM] = [46, 378, 28, 226];
const CHARACTER_WIDTH = 7;
/** More markers than this would hide the line. */
const MOST_MARKERS = 24;

/** Leaves out points that an axis cannot hold, and says how many. */
export function renderLineChart(chart: LineChart): string {
  const caption = `<figcaption>${escapeHtml(chart.caption)}</figcaption>`;
  const lines = chart.series.map(({ points }) =>
    points.filter(([x, y]) => isDrawable(x, chart.x) && isDrawable(y, chart.y)).sort(([a], [b]) => a - b),
  );
  const drawn = lines.flat();
  if (drawn.length === 0) return `<figure>${caption}<p class="note">No data to draw.</p></figure>`;

  const bars = chart.series.map(({ ranges = [] }) =>
    ranges.filter(([x, low, high]) => isDrawable(x, chart.x) && isDrawable(low, chart.y) && isDrawable(high, chart.y)),
  );
  const across = scaleOf(
    chart.x,
    drawn.map(([x]) => x),
  );
  const up = scaleOf(chart.y, [...drawn.map(([, y]) => y), ...bars.flat().flatMap(([, low, high]) => [low, high])]);
  const paths = lines.map((points, index) => {
    const places = points.map(([x, y]) => [xOf(across, x).toFixed(1), yOf(up, y).toFixed(1)] as const);
    const path = places.map(([x, y], at) => (at === 0 ? `M${x} ${y}` : chart.steps ? `H${x}V${y}` : `L${x} ${y}`));
    const spread = bars[index].map(([x, low, high]) => drawBar(xOf(across, x), yOf(up, low), yOf(up, high)));
    return drawSeries(index, path.join(''), places.length > MOST_MARKERS ? [] : places, spread.join(''));
  });
  const legend = chart.series.map(({ name }, index) => {
    const sample = `<svg viewBox="0 0 36 10" aria-hidden="true">${drawSeries(index, 'M0 5H36', [['18', '5']])}</svg>`;
    return `<li>${sample}${escapeHtml(name)}</li>`;
  });
  const leftOut = chart.series.reduce((sum, { points }) => sum + points.length, 0) - drawn.length;
  return [
    `<figure class="lines">${caption}`,
    `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${escapeHtml(chart.caption)}">`,
    ...drawX(across, titleOf(chart.x)),
    ...drawY(up, titleOf(chart.y)),
    // The first series is usually the subject, so it goes on top.
    ...paths.reverse(),
    `</svg><ul class="legend">${legend.join('')}</ul>`,
    leftOut > 0 ? `<p class="note">Points left out, as the axes cannot show them: ${leftOut}.</p>` : '',
    '</figure>',
  ].join('\n');
}

/** An upright line with a cap at each end. */
function drawBar(x: number, from: number, to: number): string {
  const cap = (y: number): string => `M${(x - 4).toFixed(1)} ${y.toFixed(1)}h8`;
  return `${cap(from)}${cap(to)}M${x.toFixed(1)} ${from.toFixed(1)}V${to.toFixed(1)}`;
}

function xOf(scale: Scale, value: number): number {
  return LEFT + (RIGHT - LEFT) * scale.place(value);
}

function yOf(scale: Scale, value: number): number {
  return BOTTOM - (BOTTOM - TOP) * scale.place(value);
}

function titleOf({ label, scale }: LineChart['x']): string {
  return scale === 'log' ? `${label} (log scale)` : label;
}

/** A label that would run into the one before it is dropped; its grid line stays. */
function drawX(scale: Scale, title: string): string[] {
  const parts = [text((LEFT + RIGHT) / 2, HEIGHT - 8, 'middle', title)];
  let freeFrom = -Infinity;
  for (const [at, label] of scale.ticks) {
    const x = xOf(scale, at);
    const half = (label.length * CHARACTER_WIDTH) / 2;
    parts.push(`<path class="grid" d="M${x.toFixed(1)} ${TOP}V${BOTTOM}"/>`);
    if (x - half < freeFrom) continue;
    parts.push(text(x, BOTTOM + 17, 'middle', label));
    freeFrom = x + half + 3;
  }
  return parts;
}

function drawY(scale: Scale, title: string): string[] {
  const ticks = scale.ticks.map(([at, label]) => {
    const y = yOf(scale, at);
    return `<path class="grid" d="M${LEFT} ${y.toFixed(1)}H${RIGHT}"/>${text(LEFT - 7, y + 4, 'end', label)}`;
  });
  return [text(0, 13, 'start', title), ...ticks];
}

function text(x: number, y: number, anchor: string, content: string): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}">${escapeHtml(content)}</text>`;
}
