import { z } from 'zod';
import { MARKET_NAME } from '../../api/names.ts';
import type { Connection } from '../../kube/connect.ts';
import { isUnauthorized, messageOf } from '../../kube/errors.ts';
import { BUDGETS, JOBS, MARKETS, PERIODS, RENTALS, STATEMENTS } from '../../operator/kinds.ts';
import { settingsOf } from '../../operator/settings.ts';
import { type Books, JOB_STATES, type NodeList, type Session } from '../../ui/protocol.ts';
import { Span } from '../books/span.ts';
import { bookedRent, ownBooks, sellersBooks } from './books.ts';
import { check, quote, submit } from './drafts.ts';
import { editJob } from './edits.ts';
import { jobList } from './job-list.ts';
import { nodeList } from './node-list.ts';
import { Refusal } from './refusal.ts';
import type { Route } from './server.ts';
import { ShownJobs } from './shown-jobs.ts';
import { ifAllowed, type Watches } from './watches.ts';
import { WorkLog } from './work-log.ts';

/** An outage is reported if the API server is silent for this many seconds. */
const PATIENCE = 5;

const name = z.string().min(1);

// A view's settings come from its address, which may be mistyped. It then shows its default.
const page = z.coerce.number().int().min(0).catch(0);
const seconds = z.coerce.number().min(0).optional().catch(undefined);

const jobQuery = z.object({ namespace: name, name });
const listQuery = z.object({
  search: z.string().default(''),
  namespace: name.optional(),
  state: z.enum(JOB_STATES).optional().catch(undefined),
  page,
});
const nodesQuery = z.object({ reach: seconds, page });
const booksQuery = z.object({
  last: seconds,
  idle: z.literal('shared').optional().catch(undefined),
  page,
});
const editRequest = jobQuery.extend({
  deadline: z.string().optional(),
  maxCost: z.string().optional(),
  maxParallelism: z.string().optional(),
  suspend: z.boolean().optional(),
  cancel: z.literal(true).optional(),
});
const draft = z.object({ text: z.string(), namespace: name });

/** All that the page can ask for. Nothing else of the cluster can be reached through it. */
export async function routesFor(
  connection: Connection,
  watches: Watches,
  chosenNamespace: string | undefined,
): Promise<Map<string, Route>> {
  const { client } = connection;
  const seesAll = chosenNamespace === undefined && (await client.may({ verb: 'list', kind: JOBS }));
  const onlyNamespace = seesAll ? undefined : connection.namespace;
  const shownJobs = new ShownJobs(watches, onlyNamespace);
  const workLog = new WorkLog(watches);
  // Pods go with their node, so the record of who ran where must start before anyone looks.
  if (seesAll) workLog.read().catch(() => undefined);

  async function nodes(query: z.output<typeof nodesQuery>): Promise<NodeList> {
    const rentals = (await watches.of(RENTALS)).list();
    const { currency } = settingsOf((await watches.of(MARKETS)).get(MARKET_NAME)).market;
    const jobs = (await watches.jobs()).list();
    const periods = await ifAllowed(watches.of(PERIODS));
    return {
      ...nodeList({ rentals, jobs, currency, work: await workLog.read(), now: now() }, query),
      booked: periods && bookedRent(periods.list(), now()),
    };
  }

  async function books(query: z.output<typeof booksQuery>): Promise<Books> {
    const { last = Infinity, idle, page } = query;
    const span = new Span({ at: now() - last, isRelative: true });
    const periods = chosenNamespace === undefined && (await ifAllowed(watches.of(PERIODS)));
    if (periods) {
      const budgets = (await ifAllowed(watches.of(BUDGETS)))?.list() ?? [];
      return sellersBooks({ periods: periods.list(), budgets }, span, idle === 'shared');
    }
    const { namespace } = connection;
    const statements = (await watches.of(STATEMENTS, { namespace })).list();
    const budget = await ifAllowed(watches.budget(namespace));
    return ownBooks({ namespace, statements, budget }, span, page);
  }

  return new Map(
    Object.entries({
      'GET api/session': () => session(connection),
      'GET api/jobs': route(listQuery, async (query) => ({
        ...jobList(await shownJobs.list(), query),
        onlyNamespace,
      })),
      'GET api/job': route(jobQuery, (ref) => shownJobs.detail(ref, now())),
      'GET api/nodes': route(nodesQuery, nodes),
      'GET api/books': route(booksQuery, books),
      'POST api/edit': route(editRequest, (input) => editJob(client, input)),
      'POST api/check': route(draft, (input) => check(client, input)),
      'POST api/quote': route(draft, (input) => quote(client, input)),
      'POST api/jobs': route(draft, (input) => submit(client, input)),
    }),
  );
}

function route<T>(schema: z.ZodType<T>, answer: (input: T) => Promise<unknown>): Route {
  return (input) => {
    const { data, error } = schema.safeParse(input);
    if (error) throw new Refusal(400, z.prettifyError(error));
    return answer(data);
  };
}

async function session({ transport, server, namespace }: Connection): Promise<Session> {
  try {
    await transport.send({ method: 'GET', path: '/version', timeout: PATIENCE, urgent: true });
    return { server, namespace };
  } catch (error) {
    const outage = isUnauthorized(error)
      ? "it does not accept the kubeconfig's credentials"
      : messageOf(error);
    return { server, namespace, outage };
  }
}

function now(): number {
  return Date.now() / 1000;
}
