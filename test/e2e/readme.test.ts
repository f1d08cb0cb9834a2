// Follows the README as a new user would: `npm start` in one terminal, and its commands in another.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { run } from '../../hack/tools/run.ts';
import { eventually } from '../support/index.ts';

const folder = mkdtempSync(join(tmpdir(), 'pjob-readme-'));
let terminal;
let output = '';

beforeAll(async () => {
  // Without a terminal, the demonstration would end after its examples.
  terminal = spawn('script', ['--quiet', '--command', 'npm start', '/dev/null']);
  terminal.stdout.on('data', (text) => (output += text));
  await eventually(() => expect(output).toContain('until Ctrl-C'), { timeout: 600_000 });
});

afterAll(async () => {
  const closed = once(terminal, 'close');
  terminal.stdin.write('\x03');
  await closed;
  rmSync(folder, { recursive: true });
});

function blocksUnder(heading, language) {
  const [, rest] = readFileSync('README.md', 'utf8').split(`\n## ${heading}\n`);
  const blocks = rest.split('\n## ')[0].matchAll(/```(\w+)\n([^]*?)```/g);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

function inSecondTerminal(commands) {
  const [exports] = /export KUBECONFIG=.*/.exec(output);
  return run(['sh', '-ec', `${exports}\n${commands}`], { cwd: folder, slow: true });
}

it('prints the address of a page that is served', async () => {
  const [, address] = /Web page: (\S+)/.exec(output);
  expect(await (await fetch(address)).text()).toContain('<title>pjob</title>');
});

it("leads from a user's own Job to a kept promise", async () => {
  const [manifest] = blocksUnder('Run your own Job', 'yaml');
  const [plainJob, list] = blocksUnder('Run your own Job', 'sh');
  writeFileSync(join(folder, 'shards.yaml'), manifest);

  const [first, second] = await Promise.all([plainJob, list].map(inSecondTerminal));
  expect(first).toMatch(/shards would be accepted[^]*PromiseKept/);
  expect(second).toContain('PromiseKept');
});

it('leads from a label on a namespace to an adopted pod', async () => {
  const out = await inSecondTerminal(blocksUnder("Adopt a tool's pods", 'sh')[0]);
  expect(out).toMatch(/pod\/step condition met\n[^]*Phase: +(Running|Succeeded)[^]*Adopted:/);
});

it("replays the cluster's history", async () => {
  await inSecondTerminal(blocksUnder('Replay your own history', 'sh')[0]);
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).toContain('autoscaler');
});
