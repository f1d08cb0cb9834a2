import { CHECKS, type Violation } from './audit/audit.ts';
import { billedInDoubt, isPromiseKept, micros, sum } from './audit/money.ts';
import { isAccepted } from './audit/objects.ts';
import type { Recorder } from './audit/recorder.ts';
import type { Storm, Takeovers } from './storm.ts';

const MOST_DETAILS = 10;

function section(title: string, lines: Iterable<readonly [string, string | number]>): void {
  console.log(`\n${title}`);
  for (const [label, value] of lines) console.log(`  ${label.padEnd(48)}${value}`);
}

function moneyIn(amounts: readonly (number | undefined)[]): string {
  return (sum(amounts.map((amount) => micros(amount))) / 1e6).toFixed(6);
}

export function reportFaults({ counts, total }: Storm): void {
  section('Faults that hit', [...counts, ['in all', total]]);
}

export function reportTakeovers({ afterKill, afterStop }: Takeovers): void {
  const inSeconds = (times: number[]): string => times.map((s) => `${s.toFixed(1)} s`).join(', ');
  if (afterKill.length === 0) return;
  section('Takeover', [
    ['after kill -9 (target: under 20 s)', inSeconds(afterKill)],
    ['after a clean stop (target: under 3 s)', inSeconds(afterStop)],
  ]);
}

export function reportWork({ state, history }: Recorder): void {
  const jobs = state.ever('job');
  const periods = state.now('period');
  const doubts = billedInDoubt(state);
  section('Audited', [
    ['writes', history.length],
    ['jobs', jobs.length],
    ['  accepted', jobs.filter(isAccepted).length],
    ['  succeeded', jobs.filter(({ status }) => status?.phase === 'Succeeded').length],
    ['  succeeded by the promised time', jobs.filter(isPromiseKept).length],
    ['pods', state.ever('pod').length],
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

export function reportViolations(violations: readonly Violation[]): void {
  const checks = new Set([...CHECKS, ...violations.map(({ check }) => check)]);
  console.log('\nChecks');
  for (const check of checks) {
    const found = violations.filter((violation) => violation.check === check);
    console.log(`  ${check.padEnd(48)}${found.length === 0 ? 'ok' : `FAILED ${found.length}x`}`);
    for (const { detail } of found.slice(0, MOST_DETAILS)) console.log(`      ${detail}`);
  }
}
