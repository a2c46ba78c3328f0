/** What the server sends. Its shape is set by the function in `layouts/` that makes it. */
type Json = Record<string, any>;
type Numbers = Float32Array | Float64Array | Uint16Array | Uint8Array | number[];
type Span = [number, number];
/** A figure as Plotly takes it. */
type Figure = { data: Json[]; layout: Json };

/** What the plain scripts in the folder above provide. */
interface Shared {
  config: Json;
  on(event: string, listener: (...details: any[]) => unknown): void;
  emit(event: string, ...details: unknown[]): void;
  $(selector: string, root?: ParentNode): HTMLElement;
  $$(selector: string, root?: ParentNode): HTMLElement[];
  element<K extends keyof HTMLElementTagNameMap>(
    tag: K,
    className?: string,
    ...children: (Node | string)[]
  ): HTMLElementTagNameMap[K];
  typeset(text: string): (Node | string)[];
  write(node: HTMLElement, text: string): void;
  table(header: string[], rows: string[][]): HTMLTableElement;
  show(value: number, digits?: number): string;
  plusMinus(value: number, bar: number): string;
  countUpTo(sorted: Numbers, value: number): number;
  clamp(value: number, low: number, high: number): number;
  same(a: unknown, b: unknown): boolean;
  alike(a: Json, b: Json): boolean;
  setProps(id: string, props: Json): void;
  notify(text: string, milliseconds?: number): void;
  chooseFile(then: (...files: File[]) => unknown, multiple?: boolean): void;
  download(name: string, content: string | Blob): void;
  send(route: string, file: File, megabytes: number): Promise<Json>;
  state: {
    register(name: string, get: () => Json, set: (saved: Json) => unknown): void;
    restore(name: string, saved: Json): void;
    snapshot(): Json;
    address(): string;
    apply(state: Json): void;
    changed(continued?: boolean, quietly?: boolean): void;
    go(view: string): void;
    view(): string;
  };
  pin: { set(experiment: Json | null): void };
  map: Json;
}

interface Window {
  Lorenz: Shared;
  Plotly: any;
}
