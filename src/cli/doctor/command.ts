import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { MARKET_NAME, PAUSE_IMAGE } from '../../api/names.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Connection } from '../../kube/connect.ts';
import { isForbidden, isNotFound } from '../../kube/errors.ts';
import { MARKETS, POOLS } from '../../operator/kinds.ts';
import { settingsOf } from '../../operator/settings.ts';
import { checkGatedPods, checkGating } from './checks/adoption.ts';
import type { Check, Finding } from './checks/check.ts';
import { checkCrds } from './checks/crds.ts';
import { checkJobs, checkNamespaces } from './checks/hold-ups.ts';
import { checkLeader } from './checks/leader.ts';
import { checkMarket, checkSpendingLimits } from './checks/market.ts';
import {
  checkOperatorPermissions,
  checkOwnPermissions,
  checkTrialPermissions,
} from './checks/permissions.ts';
import { checkPlainJobs } from './checks/plain-jobs.ts';
import { checkPools } from './checks/pools.ts';
import { onCluster } from '../cluster.ts';
import { EXIT } from '../exit-codes.ts';
import { examples, outputOption, withNamespaceOptions, type NamespaceOptions } from '../options.ts';
import { print, printData, printNote, table, type DataFormat } from '../output.ts';
import { describeCost, planTrial } from './trial/plan.ts';
import { runTrial, type StepFinding } from './trial/trial.ts';

type Checks = Readonly<Record<string, Check>>;

const INSTALLATION: Checks = {
  CRDs: checkCrds,
  'Your permissions': checkOwnPermissions,
  "Operator's permissions": checkOperatorPermissions,
  Leader: checkLeader,
  Market: checkMarket,
};

const OPERATION: Checks = {
  Spending: checkSpendingLimits,
  Pools: checkPools,
  Namespaces: checkNamespaces,
  'Accepted jobs': checkJobs,
  'Plain Jobs': checkPlainJobs,
  Adoption: checkGating,
  'Gated pods': checkGatedPods,
};

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

interface DoctorOptions extends NamespaceOptions {
  readonly output?: DataFormat;
  readonly rent?: string;
  readonly image: string;
  readonly yes?: boolean;
}

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .summary('check the installation')
    .description(
      'Check the installation, name the jobs that are held up or stranded, and say how to fix each problem.',
    )
    .option('--rent <pool>', 'prove a pool: rent one node, run one pod, and release the node')
    .option('--yes', 'with --rent, do not ask before spending')
    .option('--image <name>', "with --rent, your registry's copy of the pause image", PAUSE_IMAGE)
    .addOption(outputOption());
  const lines = [
    'pjob doctor',
    'pjob doctor --context staging -n film',
    'pjob doctor --rent c7i-2xlarge',
  ];
  return withNamespaceOptions(command)
    .addHelpText('after', examples(...lines))
    .action(doctor);
}

async function doctor(options: DoctorOptions): Promise<void> {
  const { rent, output } = options;
  const more: Checks = rent === undefined ? OPERATION : { Renting: checkTrialPermissions };
  const items = await onCluster(options, async (connection) => {
    const found = await runChecks({ ...INSTALLATION, ...more }, connection);
    if (!output) print(table(found.flatMap(rowsOf)));
    if (rent === undefined || found.some(isProblem)) return found;
    return [...found, ...(await provePool(rent, connection, options))];
  });
  if (output) printData({ items }, output);
  if (items.some(isProblem)) process.exitCode = EXIT.error;
}

async function runChecks(checks: Checks, connection: Connection): Promise<StepFinding[]> {
  const found = [];
  for (const [name, check] of Object.entries(checks)) {
    found.push(...(await tried(check, connection)).map((each) => ({ check: name, ...each })));
  }
  return found;
}

async function tried(check: Check, connection: Connection): Promise<Finding[]> {
  try {
    return await check(connection);
  } catch (error) {
    if (isForbidden(error)) return [{ state: 'unknown', message: `Not checked: ${error.message}` }];
    if (isNotFound(error))
      return [{ state: 'unknown', message: 'Not checked: its CRD is missing.' }];
    throw error;
  }
}

async function provePool(
  pool: string,
  { client, namespace }: Connection,
  { image, yes, output }: DoctorOptions,
): Promise<StepFinding[]> {
  const [pools, market] = await Promise.all([
    client.list(POOLS),
    client.find(MARKETS, { name: MARKET_NAME }),
  ]);
  const plan = planTrial({ pool, namespace, image }, pools, settingsOf(market));
  printNote(`\n${describeCost(plan)}\n`);
  if (!yes && !(await confirm('Rent it?'))) {
    throw new Error('nothing was rented; answer "y", or pass --yes');
  }

  const stopping = new AbortController();
  const stop = (): void => {
    for (const signal of SIGNALS) process.off(signal, stop);
    stopping.abort();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  const found = [];
  try {
    for await (const step of runTrial(client, plan, stopping.signal)) {
      found.push(step);
      if (!output) print(stepLines(step));
    }
  } finally {
    stop();
  }
  return found;
}

async function confirm(question: string): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  try {
    for await (const line of lines) return /^y(es)?$/i.test(line.trim());
    return false;
  } finally {
    lines.close();
    process.stderr.write('\n');
  }
}

function isProblem({ state }: Finding): boolean {
  return state === 'problem';
}

function rowsOf({ state, check, message, fix }: StepFinding): string[][] {
  return [
    [state === 'problem' ? 'PROBLEM' : state, check, message],
    ...(fix ? [['', '', `Fix: ${fix}`]] : []),
  ];
}

/** Steps are printed as they end, so their columns have fixed widths. */
function stepLines(step: StepFinding): string[] {
  const time = step.seconds === undefined ? '' : formatDuration(step.seconds);
  const rows = rowsOf({ ...step, check: `${step.check.padEnd(8)} ${time.padStart(8)}` });
  return table(rows.map(([state = '', ...rest]) => [state.padEnd('PROBLEM'.length), ...rest]));
}
