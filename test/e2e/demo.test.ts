import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { run } from '../../hack/tools/run.ts';
import { eventually } from '../support/index.ts';

let dir;
let env;

beforeEach(() => {
  dir = mkdtempSync(join(tmpdir(), 'pjob-start-'));
  env = { ...process.env, TMPDIR: dir, KUBECONFIG: join(dir, 'own-kubeconfig') };
  writeFileSync(env.KUBECONFIG, 'not to be touched');
});

afterEach(() => rmSync(dir, { recursive: true }));

/** Whatever the demonstration starts inherits its TMPDIR. */
function processesLeft() {
  const environment = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8');
    } catch {
      return '';
    }
  };
  return readdirSync('/proc').filter((pid) => environment(pid).includes(`TMPDIR=${dir}\0`));
}

describe('npm start', () => {
  it('shows the whole story and, without a terminal, ends by itself', async () => {
    const output = await run(['npm', 'start'], { env, slow: true });

    expect(output).toMatch(/accepted +render: promised by .*, expected by /);
    expect(output).toMatch(/rejected +lowball: .*\d/);
    expect(output.match(/ complete +[\w-]+: /g)).toHaveLength(4);
    expect(output).toMatch(/pipelines +align-\w+ +Succeeded +6\/6/);
    const rented = [...output.matchAll(/ rented .*: a (\S+) node/g)].map(([, pool]) => pool);
    expect(new Set(rented).size).toBeGreaterThan(1);
    expect(output.match(/ released +[\w-]+: /g)).toHaveLength(rented.length);
    expect(output).toMatch(/The books[^]*revenue/i);
    expect(output).toContain('they run no containers');
    expect(output).toMatch(/Web page: http:\/\/127\.0\.0\.1:\d+\/\w+\//);
    expect(output).toMatch(/kubectl apply -f \S+my-job.yaml/);

    expect(readFileSync(env.KUBECONFIG, 'utf8')).toBe('not to be touched');
    expect(readdirSync(dir).filter((name) => name.startsWith('pjob-demo'))).toEqual([]);
    await eventually(() => expect(processesLeft()).toEqual([]));
  });

  it.each([
    ['Ctrl-C', (pid) => process.kill(-pid, 'SIGINT')],
    ['SIGTERM to npm alone', (pid) => process.kill(pid, 'SIGTERM')],
    ['SIGKILL', (pid) => process.kill(-pid, 'SIGKILL')],
  ])('leaves no process behind after %s', async (_, interrupt) => {
    const npm = spawn('npm', ['start'], { env, detached: true });
    let output = '';
    for (const stream of [npm.stdout, npm.stderr]) stream.on('data', (text) => (output += text));
    await eventually(() => expect(output).toContain('Submitting'), { timeout: 600_000 });
    expect(processesLeft().length).toBeGreaterThan(6);

    interrupt(npm.pid);
    await once(npm, 'close');

    await eventually(() => expect(processesLeft()).toEqual([]));
    expect(output).not.toMatch(/^error|The books/m);
  });
});
