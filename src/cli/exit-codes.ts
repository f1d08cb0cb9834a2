export const EXIT = {
  ok: 0,
  error: 1,
  usage: 2,
  rejected: 3,
  failed: 4,
} as const;
