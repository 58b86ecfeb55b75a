import t from 'tap';
import type { Block, LineChart } from '../../src/report/document';
import { renderReport } from '../../src/report/html';
import { scaleOf } from '../../src/report/scale';

function page(...blocks: Block[]): string {
  return renderReport({ title: 'Title', summary: 'Summary', facts: [], sections: [{ title: 'Section', blocks }] });
}

function chart(points: [number, number][], more: Partial<LineChart> = {}): LineChart {
  const series = [{ name: 'one', points }];
  return { kind: 'lines', caption: 'Chart', x: { label: 'x' }, y: { label: 'y', scale: 'log' }, series, ...more };
}

t.test('escapes every string, and loads nothing', async (t) => {
  const text = '"><script src="x">&';
  const axis = { label: text, ticks: [[1, text]] } as const;
  const blocks: Block[] = [
    { kind: 'text', text },
    { kind: 'code', text },
    { kind: 'table', caption: text, head: [text], rows: [{ cells: [text] }] },
    { kind: 'ratios', caption: text, ratios: [{ label: text, median: 2, low: 1, high: 3 }] },
    { kind: 'lines', caption: text, x: axis, y: axis, series: [{ name: text, points: [[1, 1]] }] },
  ];
  const sections = Array.from({ length: 4 }, () => ({ title: text, blocks }));
  const html = renderReport({ title: text, summary: text, facts: [[text, text]], sections });
  t.notMatch(html, /<script|src="|url\(|@import|href="[^#]/);
  t.match(html, '&#34;&#62;&#60;script src=&#34;x&#34;&#62;&#38;');
});

t.test('says so when a chart has nothing to draw', async (t) => {
  t.match(page(chart([])), 'No data to draw');
  t.match(
    page(
      chart([
        [1, 0],
        [NaN, 1],
      ]),
    ),
    'No data to draw',
  );
  t.match(page({ kind: 'ratios', caption: '', ratios: [] }), 'No data to draw');
});

t.test('counts the points that the axes cannot show', async (t) => {
  t.match(
    page(
      chart([
        [1, 0],
        [2, NaN],
        [3, 5],
        [Infinity, 1],
      ]),
    ),
    'cannot show them: 3.',
  );
});

t.test('puts every mark somewhere, however odd the figures', async (t) => {
  const odd = [0, -1, 1, NaN, Infinity, Number.MIN_VALUE, Number.MAX_VALUE, -Number.MAX_VALUE];
  const blocks = odd.flatMap((a) =>
    odd.flatMap((b): Block[] => [
      chart([
        [a, a],
        [b, b],
      ]),
      { kind: 'ratios', caption: '', ratios: [{ label: '', median: a, low: b, high: b }] },
    ]),
  );
  t.notMatch(page(...blocks), /="[^"]*(NaN|Infinity|undefined)/);
});

t.test('holds a stepped value until the next point', async (t) => {
  t.match(
    page(
      chart(
        [
          [1, 10],
          [0, 1],
        ],
        { steps: true },
      ),
    ),
    'd="M46.0 226.0H378.0V28.0"',
  );
});

t.test('never rounds a ratio up to 1', async (t) => {
  const ratios = [{ label: 'peer', median: 0.999, low: 0.57, high: 1.15 }];
  t.match(page({ kind: 'ratios', caption: '', ratios }), '<b>0.99×</b> <small>0.57–1.15</small>');
});

t.test('puts ticks at round numbers around the data', async (t) => {
  const labels = (scale: 'linear' | 'log', ...values: number[]): string =>
    scaleOf({ label: '', scale }, values)
      .ticks.map(([, label]) => label)
      .join(' ');
  t.equal(labels('linear', 1200, 9100), '0 2K 4K 6K 8K 10K');
  t.equal(labels('log', 0.7, 7), '0.5 1 2 5 10');
  t.equal(labels('log', 0.03, 400), '0.01 0.1 1 10 100 1K');
});

t.test('draws a bar for each range, and makes room for it', async (t) => {
  const series = [{ name: 'one', points: [[1, 10]], ranges: [[1, 5, 900]] }] as const;
  const html = page(chart([], { series }));
  const [, low, high] = /class="spread" d="[^"]*M[\d.]+ ([\d.]+)V([\d.]+)"/.exec(html)!.map(Number);
  t.ok(high >= 28 && high < low && low <= 226, `${high} to ${low}`);
  t.notMatch(page(chart([[1, 10]])), 'class="spread"');
});
