const table = ((globalThis as { TUNING?: Record<string, number> }).TUNING ??= {});
export const T = (name: string, value: number): number => table[name] ?? value;
