import { Command } from 'commander';
import type { Connection } from '../kube/connect.ts';
import { isForbidden, isNotFound } from '../kube/errors.ts';
import type { Check, Finding } from './checks/check.ts';
import { checkCrds } from './checks/crds.ts';
import { checkLeader } from './checks/leader.ts';
import { checkOperatorPermissions, checkOwnPermissions } from './checks/permissions.ts';
import { checkPools } from './checks/pools.ts';
import { onCluster } from './cluster.ts';
import { EXIT } from './exit-codes.ts';
import { examples, outputOption, withNamespaceOptions, type NamespaceOptions } from './options.ts';
import { print, printData, table, type DataFormat } from './output.ts';

const CHECKS: Readonly<Record<string, Check>> = {
  CRDs: checkCrds,
  'Your permissions': checkOwnPermissions,
  "Operator's permissions": checkOperatorPermissions,
  Leader: checkLeader,
  Pools: checkPools,
};

interface DoctorOptions extends NamespaceOptions {
  readonly output?: DataFormat;
}

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .summary('check the installation')
    .description('Check the CRDs, permissions, leader and pools, and say how to fix each problem.')
    .addOption(outputOption());
  return withNamespaceOptions(command)
    .addHelpText('after', examples('pjob doctor', 'pjob doctor --context staging -n film'))
    .action(doctor);
}

async function doctor(options: DoctorOptions): Promise<void> {
  const items = await onCluster(options, async (connection) => {
    const found = [];
    for (const [name, check] of Object.entries(CHECKS)) {
      found.push(...(await tried(check, connection)).map((each) => ({ check: name, ...each })));
    }
    return found;
  });
  const rows = items.flatMap(({ state, check, message, fix }) => [
    [state === 'problem' ? 'PROBLEM' : state, check, message],
    ...(fix ? [['', '', `Fix: ${fix}`]] : []),
  ]);
  if (options.output) printData({ items }, options.output);
  else print(table(rows));
  if (items.some(({ state }) => state === 'problem')) process.exitCode = EXIT.error;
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
