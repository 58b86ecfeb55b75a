import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix, sep } from 'node:path';
import { promisify } from 'node:util';
import tap, { type Test } from 'tap';

const ROOT = join(__dirname, '..', '..');
const PAGES = [
  'README.md',
  ...fs
    .readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll(sep, '/')}`),
];
/** These are read in a checkout, and so may link to the sources. */
const FOR_CONTRIBUTORS = /^docs\/(?:architecture\.md$|contributing\/)/;

interface Link {
  /** The page and the link as it is written there, for a failure's message. */
  readonly label: string;
  /** From the root of the package. */
  readonly file: string;
  readonly anchor: string | undefined;
}

function withoutCodeBlocks(markdown: string): string {
  return markdown.replace(/^ *```[^]*?^ *```/gm, '');
}

/** The relative targets of inline links, images and link definitions. */
function targetsIn(markdown: string): string[] {
  const prose = withoutCodeBlocks(markdown).replace(/(`+).*?\1/g, 'code');
  return [...prose.matchAll(/(?:\]\(|^\[[^\]]+\]: +)([^)\s]+)/gm)]
    .map(([, target]) => target)
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives to the headings. */
function anchorsIn(markdown: string): string[] {
  const seen = new Map<string, number>();
  return [...withoutCodeBlocks(markdown).matchAll(/^#+ +(.+)/gm)].map(([, heading]) => {
    const text = heading.trim().replace(/\]\([^)]*\)/g, '');
    const slug = text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(slug) ?? 0;
    seen.set(slug, earlier + 1);
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function read(file: string): string {
  return fs.readFileSync(join(ROOT, file), 'utf8');
}

function linksOf(page: string): Link[] {
  return targetsIn(read(page)).map((target) => {
    const [path, anchor] = decodeURI(target).split('#');
    return { label: `${page}: ${target}`, file: path ? posix.join(posix.dirname(page), path) : page, anchor };
  });
}

function resolves({ file, anchor }: Link): boolean {
  if (!fs.existsSync(join(ROOT, file))) return false;
  return anchor === undefined || !file.endsWith('.md') || anchorsIn(read(file)).includes(anchor);
}

/** Lists a copy without scripts: npm 10 runs `prepare` despite --ignore-scripts, and that empties dist/ under other tests. */
async function packedFiles(t: Test): Promise<string[]> {
  const copy = fs.mkdtempSync(join(tmpdir(), 'millrace-links-'));
  t.teardown(() => fs.rmSync(copy, { recursive: true }));
  const manifest = JSON.parse(read('package.json'));
  for (const name of ['README.md', 'LICENSE', '.gitignore', ...manifest.files]) {
    if (fs.existsSync(join(ROOT, name))) fs.cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  }
  fs.writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: undefined }));

  // Without tap's loaders, and without the variables by which npm names this checkout.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(NODE_OPTIONS$|npm_)/.test(name)));
  const args = ['pack', '--dry-run', '--json', '--ignore-scripts', '--no-update-notifier'];
  const { stdout } = await promisify(execFile)('npm', args, { cwd: copy, env });
  return JSON.parse(stdout)[0].files.map(({ path }: { path: string }) => path);
}

void tap.test('links and headings are read as GitHub reads them', async (t) => {
  const markdown = [
    '# The `sql` tag',
    '[`a`](a.md#x), ![b](../b.png), [web](https://example.com) and `[code](no.md)`',
    '```sh\n# a comment, [not](a-link.md)\n```',
    '## YAML and .properties',
    '## The [`sql`](c.md) tag',
    '[d]: d.md',
  ].join('\n');
  t.strictSame(targetsIn(markdown), ['a.md#x', '../b.png', 'c.md', 'd.md']);
  t.strictSame(anchorsIn(markdown), ['the-sql-tag', 'yaml-and-properties', 'the-sql-tag-1']);
});

void tap.test('every relative link leads to a file, and to a heading in it', async (t) => {
  const broken = PAGES.flatMap(linksOf).filter((link) => !resolves(link));
  t.strictSame(
    broken.map(({ label }) => label),
    [],
  );
});

void tap.test('the README links to every page', async (t) => {
  const linked = linksOf('README.md').map(({ file }) => file);
  t.strictSame(
    PAGES.filter((page) => page !== 'README.md' && !linked.includes(page)),
    [],
  );
});

void tap.test("the links of the README and of the users' pages work in an installed package", async (t) => {
  const packed = await packedFiles(t);
  const isPacked = ({ file }: Link) => packed.some((path) => path === file || path.startsWith(posix.join(file, '/')));
  const links = PAGES.filter((page) => !FOR_CONTRIBUTORS.test(page)).flatMap(linksOf);
  t.strictSame(
    links.filter((link) => !isPacked(link)).map(({ label }) => label),
    [],
  );
});
