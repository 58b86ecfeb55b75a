/** `page` with new rows in the Markdown table whose first line is `header`. Throws if it has no such table. */
export function replaceTable(page: string, header: string, rows: readonly string[]): string {
  const lines = page.split(/\r?\n/);
  const start = lines.indexOf(header);
  if (start < 0) throw new Error(`The page has no table that starts with ${header}`);
  const firstRow = start + 2;
  lines.splice(firstRow, lines.indexOf('', start) - firstRow, ...rows);
  return lines.join('\n');
}
