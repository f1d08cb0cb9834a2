export type DecimalMark = '.' | ',';

const SPACED_THOUSANDS = /(?<=\d)[\s'’](?=\d{3}(\D|$))/g;

const SPELLINGS: Record<DecimalMark, RegExp> = {
  '.': /^[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i,
  ',': /^[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$/i,
};

/** The mark that the cells which can be read only one way agree on. */
export function decimalMarkOf(cells: readonly string[]): DecimalMark | undefined {
  const marks = new Set(
    cells.map(readings).flatMap((all) => (all.size === 1 ? [...all.keys()] : [])),
  );
  return marks.size === 1 ? [...marks][0] : undefined;
}

export function isNumber(text: string): boolean {
  return readings(text).size > 0;
}

/** `mark` settles a number such as 1,234, which is refused without one. */
export function parseNumber(text: string, mark: DecimalMark | undefined): number {
  const all = readings(text);
  const [one, other = one] = all.values();
  if (one === undefined) throw new Error(`${JSON.stringify(text)} is not a number`);
  const number = one === other ? one : mark && all.get(mark);
  if (number !== undefined) return number;
  const [small, large] = [...all.values()].sort((a, b) => a - b);
  throw new Error(`${text} could be ${small} or ${large}; write ${text}0 or ${large}`);
}

function readings(text: string): Map<DecimalMark, number> {
  const digits = text.replace(SPACED_THOUSANDS, '');
  const all = new Map<DecimalMark, number>();
  if (SPELLINGS['.'].test(digits)) all.set('.', Number(digits.replaceAll(',', '')));
  if (SPELLINGS[','].test(digits)) {
    all.set(',', Number(digits.replaceAll('.', '').replace(',', '.')));
  }
  return all;
}
