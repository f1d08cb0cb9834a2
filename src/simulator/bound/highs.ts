import type { Highs } from 'highs';

let loading: Promise<Highs> | undefined;

/** The package types its ES module as CommonJS, which hides that its default export is the loader. */
export async function loadHighs(): Promise<Highs> {
  const module = (await import('highs')) as unknown as { default: () => Promise<Highs> };
  return (loading ??= module.default());
}
