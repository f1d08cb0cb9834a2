const SLACK = 0.001;

/** The most that overlapping spans of [from, until, weight] add up to. */
export function peak(spans) {
  const edges = spans.flatMap(([from, until, weight = 1]) => [
    [from + SLACK, weight],
    [Math.max(until - SLACK, from + 2 * SLACK), -weight],
  ]);
  let level = 0;
  edges.sort((a, b) => a[0] - b[0]);
  return edges.reduce((most, [, change]) => Math.max(most, (level += change)), 0);
}

/** Every rule that a schedule breaks where estimates are exact. It shares no code with a policy. */
export function violations(scenario, schedule) {
  const found = [];
  const must = (holds, rule) => holds || found.push(rule);
  const poolOf = (rental) => scenario.pools.find(({ name }) => name === rental.pool);
  const rentals = new Map(schedule.rentals.map((rental) => [rental.id, { ...rental, load: [] }]));

  for (const job of scenario.jobs) {
    const { accepted, promisedBy, tasks } = schedule.jobs.find(({ name }) => name === job.id);
    if (!accepted) continue;
    must(promisedBy % scenario.market.slot === 0, `${job.id}: promise off a boundary`);
    must(promisedBy <= job.deadline, `${job.id}: promise past the deadline`);
    const width = peak(tasks.map(({ start, end }) => [start, end]));
    must(width <= (job.maxParallelism ?? Infinity), `${job.id}: too wide`);
    must(coversWork(job.work, tasks), `${job.id}: work not done exactly once`);
    for (const { rental: id, start, end, items } of tasks) {
      const rental = rentals.get(id);
      const { speed, startupTime } = poolOf(rental);
      const work =
        job.work.taskDuration ?? (job.work.work * (items[1] - items[0])) / job.work.items;
      must(end - start >= work / speed - SLACK, `${job.id}: task too short`);
      must(
        end - start <= (job.work.maxTaskDuration ?? Infinity) + SLACK,
        `${job.id}: task too long`,
      );
      must(start >= job.arrival - SLACK && end <= promisedBy + SLACK, `${job.id}: promise broken`);
      const isReady = start >= rental.start + startupTime - SLACK;
      must(isReady && end <= rental.end + SLACK, `${job.id}: task outside its rental`);
      rental.load.push([start, end, job.requests.cpu]);
    }
  }
  for (const rental of rentals.values()) {
    const { cpu, pods } = poolOf(rental).allocatable;
    must(peak(rental.load) <= cpu + 1e-9, `${rental.id}: over its cpu`);
    must(peak(rental.load.map((span) => span.slice(0, 2))) <= pods, `${rental.id}: over its pods`);
  }
  for (const { name, maxNodes } of scenario.pools) {
    const held = schedule.rentals.filter(({ pool }) => pool === name);
    must(peak(held.map(({ start, end }) => [start, end])) <= maxNodes, `${name}: over its cap`);
  }
  return found;
}

function coversWork(work, tasks) {
  if (work.kind === 'fixed') return tasks.length === work.tasks;
  const ranges = tasks.map(({ items }) => items).sort((a, b) => a[0] - b[0]);
  const reached = ranges.reduce((next, [from, to]) => (from === next ? to : NaN), 0);
  return tasks.length <= work.maxTasks && reached === work.items;
}
