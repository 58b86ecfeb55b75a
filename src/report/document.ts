/** A report as data. Every string is plain text: the renderer escapes it. */
export interface ReportDocument {
  readonly title: string;
  /** The one or two sentences that a reader in a hurry needs. */
  readonly summary: string;
  /** How the figures were taken: versions, hardware, command. */
  readonly facts: readonly (readonly [name: string, value: string])[];
  readonly sections: readonly Section[];
}

export interface Section {
  readonly title: string;
  readonly blocks: readonly Block[];
}

export type Block = TextBlock | CodeBlock | TableBlock | RatioChart | LineChart;

export interface TextBlock {
  readonly kind: 'text';
  readonly text: string;
}

export interface CodeBlock {
  readonly kind: 'code';
  readonly text: string;
}

export interface TableBlock {
  readonly kind: 'table';
  readonly caption?: string;
  readonly head: readonly string[];
  readonly rows: readonly { readonly cells: readonly string[]; readonly mark?: 'good' | 'bad' }[];
}

/** Ratios around 1, each with the range that its rounds spanned. */
export interface RatioChart {
  readonly kind: 'ratios';
  readonly caption: string;
  readonly ratios: readonly {
    readonly label: string;
    readonly median: number;
    readonly low: number;
    readonly high: number;
  }[];
}

export interface Axis {
  readonly label: string;
  readonly scale?: 'linear' | 'log';
  /** Where to put ticks and what to call them. Default: round numbers. */
  readonly ticks?: readonly (readonly [at: number, label: string])[];
}

export interface LineChart {
  readonly kind: 'lines';
  readonly caption: string;
  readonly x: Axis;
  readonly y: Axis;
  /** The value holds until the next point, as a pool's limit does. */
  readonly steps?: boolean;
  readonly series: readonly Series[];
}

export interface Series {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** The spread around points, each drawn as a bar. */
  readonly ranges?: readonly (readonly [x: number, low: number, high: number])[];
}
