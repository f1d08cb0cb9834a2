export const QUANTITY_PATTERN =
  '^([+]?(?:[0-9]+(?:[.][0-9]*)?|[.][0-9]+))([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$';

const QUANTITY = new RegExp(QUANTITY_PATTERN);

const BINARY_SUFFIXES = ['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const DECIMAL_SUFFIXES = ['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'];

export type Quantity = string | number;

export function isQuantity(quantity: Quantity): boolean {
  return Number.isFinite(amountOf(quantity));
}

/** A Kubernetes quantity that is not negative, in cores, bytes or units. */
export function parseQuantity(quantity: Quantity): number {
  const amount = amountOf(quantity);
  if (!Number.isFinite(amount)) {
    throw new Error(`${JSON.stringify(quantity)} is not a quantity such as 2, 500m or 16Gi`);
  }
  return amount;
}

function amountOf(quantity: Quantity): number {
  const [, digits, suffix = ''] = QUANTITY.exec(String(quantity)) ?? [];
  if (digits === undefined) return NaN;
  if (BINARY_SUFFIXES.includes(suffix)) {
    return Number(digits) * 1024 ** (BINARY_SUFFIXES.indexOf(suffix) + 1);
  }
  // Reading an exponent gives the nearest double; multiplying by 0.001 would not.
  const exponent = DECIMAL_SUFFIXES.includes(suffix)
    ? `e${3 * (DECIMAL_SUFFIXES.indexOf(suffix) - DECIMAL_SUFFIXES.indexOf(''))}`
    : suffix;
  return Number(digits + exponent);
}
