/** Adapted to each background from Okabe and Ito's palette for colour blindness, with a grey added. */
export const LIGHT_COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#333333',
  '#948a00',
  '#999999',
];
export const DARK_COLOURS = [
  '#56b4e9',
  '#f0782a',
  '#1fbf92',
  '#dd8fbb',
  '#e69f00',
  '#5c85e6',
  '#dddddd',
  '#f0e442',
  '#888888',
];

const DASHES = ['none', '7 3', '2 3', '9 3 2 3', '4 4'];
/** Relative paths around a point: a circle, a square, a triangle, a diamond and an inverted triangle. */
const MARKERS = [
  'm-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0',
  'm-3-3h6v6h-6z',
  'm0-4l4 7h-8z',
  'm0-4l4 4l-4 4l-4-4z',
  'm0 4l4-7h-8z',
];

/** The nth series' line and markers. Dashes and shapes differ too, so that colour is never the only clue. */
export function drawSeries(
  index: number,
  path: string,
  markersAt: readonly (readonly [string, string])[],
  bars: string = '',
): string {
  const markers = markersAt.map(([x, y]) => `M${x} ${y}${MARKERS[index % MARKERS.length]}`).join('');
  return (
    `<g class="series-${index % LIGHT_COLOURS.length}">` +
    `<path class="line" stroke-dasharray="${DASHES[index % DASHES.length]}" d="${path}"/>` +
    (bars && `<path class="spread" d="${bars}"/>`) +
    `<path class="markers" d="${markers}"/></g>`
  );
}
