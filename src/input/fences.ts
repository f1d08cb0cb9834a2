const FENCE = /^(`{3,}|~{3,})[\w+ -]*$/;

/**
 * What is inside the code fences of text that was copied from Markdown. Other lines are emptied,
 * so that line numbers stay right. Undefined for text with no fence.
 */
export function insideFences(text: string): string | undefined {
  if (!/^(```|~~~)/m.test(text)) return undefined;
  const lines = text.split('\n');
  const fences = lines.filter((line) => FENCE.test(line));
  if (fences[0] === undefined || isQuoted(lines.slice(0, lines.indexOf(fences[0])))) {
    return undefined;
  }
  // A fence without its partner does not say which side is the data.
  const arePaired = fences.length % 2 === 0;
  let isInside = false;
  const kept = lines.map((line) => {
    if (!FENCE.test(line)) return isInside || !arePaired ? line : '';
    isInside = !isInside;
    return '';
  });
  return kept.join('\n');
}

/** Whether these lines end inside a quoted CSV cell, which may hold any text. */
function isQuoted(lines: readonly string[]): boolean {
  return lines.join('').split('"').length % 2 === 0;
}
