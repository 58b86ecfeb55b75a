/** `text` as editors and shells save it. */
export function encodings(text: string): [name: string, bytes: Buffer][] {
  return Object.entries({ lf: '\n', crlf: '\r\n', cr: '\r' }).flatMap(([ending, end]) =>
    ['', '\uFEFF'].flatMap((mark): [string, Buffer][] => {
      const content = mark + text.replaceAll('\n', end);
      const name = `${ending}${mark && '-bom'}`;
      return [
        [`utf8-${name}`, Buffer.from(content)],
        [`utf16le-${name}`, Buffer.from(content, 'utf16le')],
        [`utf16be-${name}`, Buffer.from(content, 'utf16le').swap16()],
      ];
    }),
  );
}
