import { CHECKS, PROMISE_CHECK, type Violation } from './audit/audit.ts';
import { billedInDoubt, micros, sum } from './audit/money.ts';
import { isAccepted, isToolsPod, JOB_UID, labelOf } from './audit/objects.ts';
import type { Verdict } from './audit/promises.ts';
import type { Recorder } from './audit/recorder.ts';
import type { Probe } from './probe.ts';
import type { Storms, Takeovers } from './storms.ts';

const MOST_DETAILS = 10;

function section(title: string, lines: Iterable<readonly [string, string | number]>): void {
  console.log(`\n${title}`);
  for (const [label, value] of lines) console.log(`  ${label.padEnd(48)}${value}`);
}

function moneyIn(amounts: readonly (number | undefined)[]): string {
  return (sum(amounts.map((amount) => micros(amount))) / 1e6).toFixed(6);
}

export function faults({ counts, total }: Storms, { stalls }: Probe): void {
  section('Faults that hit', [...counts, ['in all', total]]);
  section('Stalls of the control plane', [
    ['how many', stalls.length],
    ['in all', `${sum(stalls).toFixed(1)} s`],
    ['longest', `${Math.max(0, ...stalls).toFixed(1)} s`],
  ]);
}

export function takeovers({ afterKill, afterStop }: Takeovers): void {
  const inSeconds = (times: number[]): string => times.map((s) => `${s.toFixed(1)} s`).join(', ');
  if (afterKill.length === 0) return;
  section('Takeover', [
    ['after kill -9', inSeconds(afterKill)],
    ['after a clean stop', inSeconds(afterStop)],
  ]);
}

export function work({ state, history }: Recorder): void {
  const jobs = state.ever('job');
  const periods = state.now('period');
  const toolsPods = state.ever('pod').filter(isToolsPod);
  const doubts = billedInDoubt(state);
  section('Audited', [
    ['writes', history.length],
    ['jobs', jobs.length],
    ['  accepted', jobs.filter(isAccepted).length],
    ['  succeeded', jobs.filter(({ status }) => status?.phase === 'Succeeded').length],
    ['pods', state.ever('pod').length],
    ['  made by the workflow tool', toolsPods.length],
    ['    placed by the operator', toolsPods.filter((pod) => labelOf(pod, JOB_UID)).length],
    ['nodes', state.ever('node').length],
    ['accounting periods', periods.length],
    ['income', moneyIn(periods.map(({ status }) => status?.income))],
    ['rent', moneyIn(periods.map(({ status }) => status?.rent))],
    [
      `  for ${doubts.length} unconfirmed purchases with no node`,
      moneyIn(doubts.map(({ status }) => status?.cost)),
    ],
  ]);
}

export function promises(verdicts: readonly Verdict[]): void {
  const that = (outcome: Verdict['outcome']): Verdict[] =>
    verdicts.filter((verdict) => verdict.outcome === outcome);
  const strict = that('kept').filter(({ excuse }) => !excuse);
  section('Promises', [
    ['kept', that('kept').length],
    ['  having met no fault', strict.filter(({ delays }) => delays.length === 0).length],
    [
      '  after faults that left time enough',
      strict.filter(({ delays }) => delays.length > 0).length,
    ],
    ['  though a fault would have excused them', that('kept').length - strict.length],
    [
      'kept while another namespace was held up',
      that('kept').filter((each) => each.hadHeldUpNeighbour).length,
    ],
    ['late, and excused by a fault', that('excused').length],
    ['late, with no excuse', that('broken').length],
    ['void: it failed, overran or was withdrawn', that('void').length],
  ]);
}

export function violations(all: readonly Violation[]): void {
  const checks = new Set([...CHECKS, PROMISE_CHECK, ...all.map(({ check }) => check)]);
  console.log('\nChecks');
  for (const check of checks) {
    const found = all.filter((violation) => violation.check === check);
    console.log(`  ${check.padEnd(48)}${found.length === 0 ? 'ok' : `FAILED ${found.length}x`}`);
    for (const { detail } of found.slice(0, MOST_DETAILS)) console.log(`      ${detail}`);
  }
}
