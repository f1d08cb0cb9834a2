// The web page in a real browser, on a real control plane with the operator at work.
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { writeKubeconfig } from '../../hack/cluster/credentials.ts';
import { startUi } from '../../hack/cluster/ui.ts';
import { jobManifest, template } from '../../src/api/testing/builders.ts';
import { plainJob } from '../../src/operator/plain-jobs/testing/builders.ts';
import { figure, goTo, hasState, inspect, rowOf, see, useBrowser } from '../support/browser.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster();
const open = useBrowser();
let address;
let operator;

beforeAll(async () => {
  await cluster.kubectl(['apply', '--filename=config/demo/market.yaml']);
  [operator, { address }] = await Promise.all([startOperator(cluster), startUi(cluster)]);
  await cluster.kubectl(['wait', '--for=condition=Ready', 'ipool', '--all', '--timeout=2m']);
});

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const field = (page, label) => page.getByLabel(label, { exact: true });

async function fill(page, values) {
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
}

/** Waits for the quote of what the editor holds now. */
function quoted(page, verdict) {
  return page.locator(`[aria-busy="false"] [data-verdict="${verdict}"]`).waitFor();
}

/** Keeps answers from the page until `release` is called, and lists what was asked. */
async function holdAnswers(page, url) {
  const requests = [];
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(url, async (route) => {
    requests.push(route.request().postDataJSON());
    const response = await route.fetch();
    await released;
    await route.fulfill({ response });
  });
  return { requests, release };
}

async function tabTo(page, target) {
  for (let presses = 0; presses < 40; presses++) {
    await page.keyboard.press('Tab');
    if (await target.evaluate((element) => element.matches(':focus'))) return;
  }
  throw new Error(`The keyboard does not reach ${target}`);
}

describe('an administrator', () => {
  it('is told that each view is empty', async () => {
    const page = await open(address);
    for (const [view, text] of [
      ['Jobs', 'There are no jobs yet'],
      ['Nodes', 'No node is rented or planned'],
      ['Books', 'The books are empty'],
    ]) {
      await goTo(page, view);
      await see(page, text);
      await inspect(page, `${view.toLowerCase()}-empty`);
    }
  });

  it('takes a job from the form to Succeeded, and finds it in the nodes and the books', async () => {
    const page = await open(`${address}#new`);
    await fill(page, { Name: 'frames', Tasks: '8', 'Time for one task': '20s', Deadline: '20s' });
    await quoted(page, 'accepted');
    const hastyPrice = parseFloat(await figure(page, 'Estimated price'));

    const curve = page.getByRole('img', { name: /20s: / });
    const { width } = await curve.boundingBox();
    await curve.click({ position: { x: width - 30, y: 100 } });
    const latest = await field(page, 'Pick a deadline').getByRole('button').last().innerText();
    expect(await field(page, 'Deadline').inputValue()).toBe(latest);
    await quoted(page, 'accepted');
    expect(parseFloat(await figure(page, 'Estimated price'))).toBeLessThan(hastyPrice);
    await page.getByText('Show the manifest').click();
    await see(page, `deadline: ${latest}`);
    await inspect(page, 'new-job');

    await press(page, 'Submit');
    await see(page, /It is waiting for \d+ running task/);
    await inspect(page, 'job-running');
    await hasState(page, 'Succeeded');
    await see(page, '8 succeeded');
    await inspect(page, 'job-succeeded');
    const { spec, status } = await cluster.get('pj', 'frames');
    expect(spec).toMatchObject({ tasks: 8, deadline: latest });
    expect(parseFloat(await figure(page, 'Paid'))).toBeCloseTo(status.paid, 1);

    await goTo(page, 'Nodes');
    await page
      .getByRole('img', { name: /Running tasks of default\/frames/ })
      .first()
      .waitFor();
    await inspect(page, 'nodes');

    await goTo(page, 'Books');
    await see(page, '1 of 1');
    expect(parseFloat(await figure(page, 'Income'))).toBeCloseTo(status.paid, 1);
    await press(page, 'With idle time shared');
    await see(page, "as large a share of each pool's idle time");
    await inspect(page, 'books');
  });

  it('is quoted the promise and the forecast, and can ask for the earliest promise', async () => {
    const page = await open(`${address}#new`);
    await fill(page, { Tasks: '4', 'Time for one task': '20s', Deadline: '3h' });
    await quoted(page, 'accepted');
    expect(await figure(page, 'Promised within')).toMatch(/^[23] h/);
    expect(await figure(page, 'Expected within')).toMatch(/^\d+ (s|min)/);

    await field(page, 'Promise').selectOption('Earliest');
    await eventually(async () =>
      expect(await figure(page, 'Promised within')).toMatch(/^\d+ (s|min)/),
    );
    await inspect(page, 'new-job-earliest');
  });

  it('submits a job with no duration by keyboard alone', async () => {
    const page = await open(address);
    await tabTo(page, page.getByRole('link', { name: 'New job' }));
    await page.keyboard.press('Enter');
    await tabTo(page, field(page, 'Name'));
    await page.keyboard.type('typed');
    await quoted(page, 'accepted');
    await inspect(page, 'new-job-no-duration');
    await tabTo(page, page.getByRole('button', { name: 'Submit' }));
    await page.keyboard.press('Enter');

    await page.getByRole('slider').waitFor();
    await tabTo(page, page.getByRole('slider'));
    await page.keyboard.press('End');
    await see(page, 'Task 9: ');
    await cluster.kubectl(['delete', 'pj', 'typed']);
    await see(page, 'There is no job named typed');
  });

  it('sees a fault beside its field, and loses nothing that was typed', async () => {
    const page = await open(`${address}#new`);
    await fill(page, { Name: 'frames', Deadline: 'soon' });
    await see(page, /^Deadline must be a duration/);
    await inspect(page, 'new-job-invalid');
    await fill(page, { Deadline: '06:00' });
    await see(page, /^Deadline needs a known time zone/);
    await fill(page, { Deadline: '1h', Name: 'My Job' });
    await see(page, /^Name must be lower-case letters/);
    await fill(page, { Name: 'frames' });
    await see(page, 'Name is taken by another job');
    await press(page, 'Submit');
    await page.getByRole('alert').getByText('already exists').waitFor();

    await goTo(page, 'Books');
    await page.goBack();
    expect(await field(page, 'Name').inputValue()).toBe('frames');
    await page.reload();
    expect(await field(page, 'Name').inputValue()).toBe('frames');
  });

  it('is told of a past deadline, a cost limit that bars an offer, and missing requests', async () => {
    const page = await open(`${address}#new`);
    await fill(page, { Deadline: '2020-01-31T18:00:00Z' });
    await see(page, 'Its deadline is in the past.');
    await fill(page, {
      Tasks: '100',
      'Time for one task': '10s',
      Deadline: '2s',
      'Cost limit': '0.1',
    });
    await see(page, 'Its maxCost of 0.10 USD is too low as well');
    expect(await page.locator('main').innerText()).not.toContain('counterOffer');
    await fill(page, { Deadline: '1h', 'Cost limit': '', 'CPU for one task': '' });
    await see(page, /requests no/);
  });

  it('gives a deadline in local time, and submits with Enter', async () => {
    const page = await open(`${address}#new`);
    await fill(page, {
      Name: 'morning',
      'Time for one task': '1s',
      Deadline: 'Mon 06:00 Asia/Tokyo',
    });
    await quoted(page, 'accepted');
    await page.keyboard.press('Enter');
    await see(page, 'Promised by');
    const { status } = await cluster.get('pj', 'morning');
    expect(new Date(status.deadline).toUTCString()).toMatch(/^Sun, .* 21:00:00 GMT$/);
    await cluster.kubectl(['delete', 'pj', 'morning']);
  });

  it('finds a suspended Job by its label, and resumes it', async () => {
    await cluster.apply(
      plainJob({ suspend: true }, {}, { name: 'held', labels: { team: 'film' } }),
    );
    const page = await open(`${address}#jobs?search=team%3Dfilm`);
    await goTo(page, 'held');
    await hasState(page, 'Suspended');
    await inspect(page, 'job-suspended');
    await press(page, 'Resume');
    await see(page, 'When it was accepted');
    await cluster.kubectl(['delete', 'job', 'held']);
  });

  it("takes a rejected Job's counter-offer in a new Job", async () => {
    const terms = { 'paralleljob.dev/deadline': '2s', 'paralleljob.dev/task-duration': '5m' };
    await cluster.apply(plainJob({}, terms, { name: 'hasty', labels: { team: 'film' } }));
    const page = await open(`${address}#job?namespace=default&name=hasty`);
    await press(page, 'Take the offer in a new job');
    await press(page, 'Submit');
    await see(page, 'When it was accepted');
    expect((await cluster.get('job', 'hasty-2')).metadata.labels.team).toBe('film');
    await cluster.kubectl(['delete', 'job', 'hasty', 'hasty-2']);
  });

  it("cannot submit a Job under a ParallelJob's name, and can submit an exported job", async () => {
    const page = await open(`${address}#new`);
    await press(page, 'YAML');
    const editor = page.getByRole('textbox');
    await editor.fill(JSON.stringify(plainJob({}, {}, { name: 'frames' })));
    await see(page, 'metadata.name: is taken by another job');

    const { metadata, ...exported } = await cluster.get('pj', 'frames');
    await editor.fill(JSON.stringify({ ...exported, metadata: { ...metadata, name: 'again' } }));
    await press(page, 'Submit');
    await page.getByRole('heading', { name: 'again' }).waitFor();
    await cluster.kubectl(['delete', 'pj', 'again']);
  });

  it('changes a running job, is refused a deadline, and suspends, resumes and cancels it', async () => {
    const metadata = { annotations: { 'simulated.paralleljob.dev/outcome': 'hang' } };
    const spec = { tasks: 2, promise: 'Earliest', template: { ...template(), metadata } };
    await cluster.apply(jobManifest(spec, { name: 'changing' }));
    const page = await open(`${address}#job?namespace=default&name=changing`);
    await hasState(page, 'Running');

    await fill(page, { 'New cost limit': 'lots' });
    await press(page, 'Apply');
    await see(page, 'Cost limit: "lots" is not an amount');
    await fill(page, { 'New cost limit': '7', 'New deadline': '5s' });
    await press(page, 'Apply');
    await see(page, 'changing keeps its deadline, and the other changes apply.');
    await see(page, 'Its cost is limited to 7.00 USD');
    await see(page, 'Where its time went');
    await see(page, 'Edit refused:');
    await inspect(page, 'job-edit-refused');

    // The job's new state can reach the page before the answer to the edit does.
    const { requests, release } = await holdAnswers(page, '**/api/edit');
    await press(page, 'Suspend');
    await hasState(page, 'Suspended');
    for (const name of ['Apply', 'Resume', 'Cancel the job']) {
      expect(await page.getByRole('button', { name }).isDisabled(), name).toBe(true);
    }
    await field(page, 'New cost limit').press('Enter');
    release();
    await see(page, 'changing is suspended.');
    await press(page, 'Resume');
    await see(page, 'changing is resumed.');
    expect(requests.map(({ suspend }) => suspend)).toEqual([true, false]);
    page.once('dialog', (dialog) => dialog.accept());
    await press(page, 'Cancel the job');
    await hasState(page, 'Failed');
    await see(page, 'pjob retry changing -n default');
    await cluster.kubectl(['delete', 'pj', 'changing']);
  });

  it('pastes a plain Job, and takes the counter-offer in it', async () => {
    const page = await open(`${address}#new`);
    await press(page, 'YAML');
    const editor = page.getByRole('textbox');
    await editor.fill('kind: Job\nspec: [');
    await see(page, /^Line 2: not valid YAML/);
    const misspelt = plainJob({}, { 'paralleljob.dev/promise': 'Soon' });
    await editor.fill(stringify(misspelt));
    await see(page, /^Line 8: .*annotation paralleljob.dev\/promise: must be/);
    expect(await page.locator('.numbered mark').innerText()).toMatch(/^8/);
    await inspect(page, 'new-job-yaml-fault');

    await editor.fill(`# Mine
apiVersion: batch/v1
kind: Job
metadata:
  name: plain
  annotations: { paralleljob.dev/deadline: 2s, paralleljob.dev/task-duration: 30s }
spec:
  managedBy: paralleljob.dev/operator
  template: ${JSON.stringify(template({ restartPolicy: 'Never' }))}`);
    await quoted(page, 'rejected');
    await inspect(page, 'new-job-rejected');
    await press(page, 'Take the offer');
    await quoted(page, 'accepted');
    expect(await editor.inputValue()).toMatch(/^# Mine\n/);

    await press(page, '2m');
    await press(page, 'Submit');
    await hasState(page, 'Succeeded');
    expect((await cluster.get('job', 'plain')).metadata.annotations).toMatchObject({
      'paralleljob.dev/deadline': '2m',
    });
  });

  it("reads a failed task's log, in which markup stays text", async () => {
    const metadata = { annotations: { 'simulated.paralleljob.dev/outcome': 'hang' } };
    const spec = { tasks: 1, retries: 0, template: { ...template(), metadata } };
    await cluster.apply(jobManifest(spec, { name: 'broken' }));
    const pod = await eventually(async () => {
      const [found] = await cluster.list('pods', '--selector=paralleljob.dev/job=broken');
      expect(found.status.phase).toBe('Running');
      return found;
    });
    const message = 'reading frame 0\n<img src="x" onerror="alert(1)"> is no frame';
    const state = { terminated: { exitCode: 2, reason: 'Error', message } };
    const containerStatuses = [{ ...pod.status.containerStatuses[0], ready: false, state }];
    await setStatus('pod', pod.metadata.name, { phase: 'Failed', containerStatuses });

    const page = await open(`${address}#job?namespace=default&name=broken`);
    await hasState(page, 'Failed');
    expect(await page.locator('.failure pre').innerText()).toBe(message);
    await inspect(page, 'job-failed');
  });
});

describe('a tenant of one namespace', () => {
  it('gets its own jobs and books and a form, and is told which rights the rest needs', async () => {
    const namespace = await cluster.namespace();
    const spec = { spendingLimits: { namespaces: { [namespace]: 50 } } };
    await cluster.kubectl([
      'patch',
      'market/default',
      '--type=merge',
      '-p',
      JSON.stringify({ spec }),
    ]);
    const ui = await startUi(cluster, { args: [`--kubeconfig=${await editorOf(namespace)}`] });
    const page = await open(ui.address);
    await see(page, `Jobs in ${namespace}`);
    await see(page, 'There are no jobs yet');

    await page.goto(`${ui.address}#job?namespace=default&name=frames`);
    await see(page, 'For another namespace, run "pjob ui -n NAME"');
    await goTo(page, 'Nodes');
    await see(page, 'the right to list and watch rentals.paralleljob.dev across the cluster');
    await inspect(page, 'nodes-forbidden');
    await goTo(page, 'Books');
    await see(page, `These are the books of the namespace ${namespace}`);
    await see(page, 'The books are empty');

    await goTo(page, 'New job');
    await fill(page, { Name: 'cheap', Tasks: '4', 'Time for one task': '4s', Value: '0.0001' });
    await see(page, 'There is no quote, since a quote reads the whole cluster');
    await inspect(page, 'new-job-tenant');
    // An offer that rests on an earlier job's paid node would go with that node.
    await eventually(async () => {
      const rentals = await cluster.list('rentals', '--all-namespaces');
      expect(rentals.filter(({ status }) => status?.phase !== 'Released')).toEqual([]);
    });
    await press(page, 'Submit');
    await hasState(page, 'Rejected');
    await inspect(page, 'job-rejected');

    await press(page, 'Take the offer in a new job');
    await press(page, 'Submit');
    await hasState(page, 'Succeeded');
    expect((await cluster.get('pj', 'cheap-2', namespace)).spec.value).toBeGreaterThan(0.0001);

    await goTo(page, 'Books');
    await see(page, 'Succeeded: PromiseKept');
    const { paid } = (await cluster.get('pj', 'cheap-2', namespace)).status;
    expect(parseFloat(await figure(page, 'Paid'))).toBeCloseTo(paid, 2);
    await eventually(async () => expect(parseFloat(await figure(page, 'Left'))).toBeLessThan(50));
    expect(await page.locator('main').innerText()).not.toMatch(/rent|revenue|frames/i);
    await inspect(page, 'books-tenant');

    const administrator = await open(`${address}#books`);
    expect(await rowOf(administrator, 'Spending limits', namespace)).toMatchObject({
      Limit: '50.00 USD',
    });
    const narrowed = await startUi(cluster, { args: [`--namespace=${namespace}`] });
    expect(await figure(await open(`${narrowed.address}#books`), 'Paid')).toBe(
      await figure(page, 'Paid'),
    );
    await narrowed.stop();

    expect(await ui.stop()).toBe(0);
    await see(page, 'The connection is lost');
    await see(page, 'Succeeded: PromiseKept');
  });
});

describe('with many jobs', () => {
  // The test writes the statuses, since 100,000 real tasks would take an hour.
  beforeAll(async () => {
    await operator.stop();
    const time = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString();
    const atRisk = { type: 'AtRisk', status: 'True', reason: 'BehindSchedule' };
    await cluster.apply(jobManifest({ tasks: 100_000, deadline: '3h' }, { name: 'wide' }));
    await setStatus('pj', 'wide', {
      phase: 'Running',
      conditions: [
        {
          ...atRisk,
          message: `It may end 30m after the promised ${time(120)}.`,
          lastTransitionTime: time(0),
        },
      ],
      promisedBy: time(120),
      forecast: { finish: time(150), cost: 61 },
      price: 52,
      cost: 40,
      currency: 'USD',
      tasks: 100_000,
      succeeded: 64_999,
      completedIndexes: '0-31336,31338-64999',
      failedIndexes: '31337',
    });
    const labelled = (n) => ({ name: `sweep-${n}`, labels: { team: n % 2 ? 'odd' : 'even' } });
    await cluster.apply(Array.from({ length: 120 }, (_, n) => jobManifest({}, labelled(n))));
  });

  it('the list leads with the job at risk, and can be paged, searched and filtered', async () => {
    const page = await open(address);
    const names = () => page.locator('tbody a').allInnerTexts();
    await see(page, 'Pending 120');
    expect((await names())[0]).toBe('wide');
    await inspect(page, 'jobs');
    await press(page, 'Next');
    await see(page, '51 to 100 of');

    const last = page.locator('tbody a').last();
    await last.click();
    await see(page, 'It is waiting for the operator');
    await page.goBack();
    await eventually(async () => {
      expect(await last.evaluate((link) => link.matches(':focus'))).toBe(true);
      expect(await page.evaluate('scrollY')).toBeGreaterThan(1000);
    });

    await field(page, 'Search').pressSequentially('team=odd sweep-11');
    await eventually(async () =>
      expect((await names()).sort()).toEqual(
        [11, 111, 113, 115, 117, 119].map((n) => `sweep-${n}`),
      ),
    );
    await field(page, 'Search').fill('no-such-job');
    await goTo(page, 'Show all jobs');
    await page.locator('input[type="search"]:focus').waitFor();
    await press(page, 'Failed 1');
    await eventually(async () => expect(await names()).toEqual(['broken']));
  });

  it('an address that is mistyped or out of date gets plain words', async () => {
    const page = await open(`${address}#jobs?state=running&page=x`);
    await see(page, '1 to 50 of');
    await page.goto(new URL('/stale/', address).href);
    expect(await page.locator('body').innerText()).toMatch(/^Open the whole address/);
  });

  it('the books keep periods and currencies apart', async () => {
    const day = (n) => `2020-01-0${n}T00:00:00Z`;
    for (const [n, currency, income, rent] of [
      [1, 'EUR', 10, 4],
      [2, 'EUR', 20, 7],
      [3, 'CHF', 5, 1],
    ]) {
      const spec = { start: day(n), end: day(n + 1), currency };
      const header = { apiVersion: 'paralleljob.dev/v1alpha1', kind: 'AccountingPeriod' };
      await cluster.apply({ ...header, metadata: { name: `day-${n}` }, spec });
      const pools = { old: { rent, accruing: 0, paidSeconds: 60 } };
      const totals = { submitted: 1, income, rent, revenue: income - rent };
      await setStatus('accountingperiod', `day-${n}`, { closed: true, ...totals, pools });
    }
    const page = await open(`${address}#books`);
    await see(page, '5.00 CHF');
    await see(page, 'in whole periods from 2020-01-01 UTC');
    const incomes = () => page.locator('dt:text-is("Income") + dd').allInnerTexts();
    expect(await incomes()).toEqual(['30.00 EUR', '5.00 CHF', expect.stringMatching(/USD$/)]);
    expect(await rowOf(page, 'Periods', '2020-01-02')).toMatchObject({ Revenue: '13.00 EUR' });
    await inspect(page, 'books-currencies');

    await press(page, 'This period');
    await eventually(async () => expect(await incomes()).toEqual([expect.stringMatching(/USD$/)]));
  });

  it('the map holds 100,000 tasks, and shows the one that failed', async () => {
    const page = await open(`${address}#job?namespace=default&name=wide`);
    await see(page, '64,999 succeeded');
    await see(page, /It may end 30m after the promised .*\d\d:\d\d(:\d\d)?\.$/);
    await see(page, '35,000 not started');
    const failure = await eventually(async () => {
      const found = await page.locator('.task-map canvas').evaluate(middleOfRedPixels);
      expect(found.x).toBeGreaterThan(0);
      return found;
    });
    await page.locator('.task-map canvas').hover({ position: failure });
    await see(page, 'Task 31337: failed');
    await inspect(page, 'job-at-risk');
  });

  it('the map tells an adopted pod that was deleted from one that failed', async () => {
    await cluster.apply(jobManifest({ adopted: {} }, { name: 'step' }));
    await setStatus('pj', 'step', {
      phase: 'Running',
      promisedBy: new Date(Date.now() + 3_600_000).toISOString(),
      tasks: 6,
      succeeded: 3,
      completedIndexes: '0-2',
      failedIndexes: '3',
      droppedIndexes: '4-5',
    });
    const page = await open(`${address}#job?namespace=default&name=step`);
    await see(page, '1 failed');
    await see(page, '2 deleted or moved');
    await inspect(page, 'job-dropped');
  });

  it('the page says when the cluster is lost, and goes on when it is back', async () => {
    const page = await open(address);
    await see(page, 'Pending 120');
    await cluster.stopComponent('kube-apiserver');
    await see(page, 'The connection to the cluster is lost');
    await inspect(page, 'jobs-outage');
    await goTo(page, 'New job');
    await press(page, 'Submit');
    await see(page, 'The job may have been submitted all the same');
    await goTo(page, 'Jobs');

    await cluster.startComponent('kube-apiserver');
    await cluster.kubectl(['delete', 'pj', 'sweep-0']);
    await see(page, 'Pending 119');
    await page.getByText('is lost').waitFor({ state: 'detached' });
  });
});

function setStatus(resource, name, status) {
  const patch = `--patch=${JSON.stringify({ status })}`;
  return cluster.kubectl(['patch', resource, name, '--subresource=status', '--type=merge', patch]);
}

/** A kubeconfig with no rights but the chart's `paralleljob-edit` in one namespace. */
async function editorOf(namespace) {
  const roles = ['template', 'charts/paralleljob-operator', '-s', 'templates/rbac-users.yaml'];
  await cluster.apply(await cluster.helm(roles));
  const create = (...args) => cluster.kubectl(['create', ...args, `--namespace=${namespace}`]);
  const binding = ['--clusterrole=paralleljob-edit', `--serviceaccount=${namespace}:default`];
  await create('rolebinding', 'editor', ...binding);
  const path = join(cluster.files.state, 'tenant.kubeconfig');
  const token = (await create('token', 'default')).trim();
  const { server, files } = cluster;
  writeKubeconfig(path, { server, certificateFile: files.serverCertificate, token, namespace });
  return path;
}

/** Runs in the browser. */
function middleOfRedPixels(canvas) {
  const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
  const red = [];
  for (let i = 0; i < data.length; i += 4) if (data[i] > 2 * data[i + 1]) red.push(i / 4);
  const mean = (read) => red.reduce((sum, pixel) => sum + read(pixel), 0) / red.length;
  return { x: mean((pixel) => pixel % width), y: mean((pixel) => Math.floor(pixel / width)) };
}
