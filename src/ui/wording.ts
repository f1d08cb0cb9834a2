// Phrases that the server and the page share.

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time in its two largest units, such as `2 h 5 min`. */
export function roughly(seconds: number): string {
  let left = Math.round(Math.abs(seconds));
  const first = UNITS.findIndex(([, length]) => left >= length);
  if (first < 0) return '0 s';
  const parts = [];
  for (const [unit, length] of UNITS.slice(first, first + 2)) {
    if (left >= length) parts.push(`${Math.floor(left / length)} ${unit}`);
    left %= length;
  }
  return parts.join(' ');
}
