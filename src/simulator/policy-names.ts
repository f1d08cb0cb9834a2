/** The systems that the paper compares itself with. */
export const BASELINES = [
  'pd-small',
  'pd-large',
  'edf',
  'equal-opp',
  'ontapra',
  'dynalloc',
] as const;

export const POLICIES = ['priced', 'paper', 'autoscaler', ...BASELINES] as const;

export type Policy = (typeof POLICIES)[number];
