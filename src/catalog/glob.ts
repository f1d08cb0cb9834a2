const PARTS = /\*|\?|\[!?[\w-]+\]|[{},]|[^]/g;

/** `*`, `?`, `[5-7]` and `{c,m}` as in a shell, in any case. A comma parts whole patterns. */
export function parseGlob(glob: string): RegExp {
  const source = glob.replace(/\s/g, '').replace(PARTS, (part) => {
    if (part.length > 1) return part.replace('[!', '[^');
    const special = { '*': '.*', '?': '.', '{': '(?:', '}': ')', ',': '|' }[part];
    return special ?? part.replace(/\W/, '\\$&');
  });
  try {
    return new RegExp(`^(?:${source})$`, 'i');
  } catch {
    throw new Error(`${JSON.stringify(glob)} is not a pattern such as c7i.* or {c,m}[67]a.*`);
  }
}
