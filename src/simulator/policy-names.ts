export const POLICIES = [
  'priced',
  'paper',
  'autoscaler',
  'pd-small',
  'pd-large',
  'edf',
  'equal-opp',
  'ontapra',
  'dynalloc',
] as const;

export type Policy = (typeof POLICIES)[number];
