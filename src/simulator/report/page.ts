import { format } from 'echarts';
import { sum } from '../../engine/lists.ts';
import { type Comparison, hasValues } from '../comparison.ts';
import type { SimulationResult } from '../result.ts';
import { span } from '../scenario.ts';
import { rejectionChart, rentChart, revenueChart, tradeOffChart, usageChart } from './charts.ts';
import { figureRows, headline, yardstick } from './figures.ts';
import { describeSaving } from './saving.ts';
import { type Usage, usageOf, type Window } from './usage.ts';

const INTERVALS = 150;
const POOLS_SHOWN = 4;
const TABLE_KEY =
  'A policy is a way to rent nodes and place tasks, and the operator\'s is called "priced". Satisfaction is the share of jobs that were done by their deadline.';

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 960px; margin: 2rem auto; padding: 0 1rem; }
h2 { margin: 2.2rem 0 0.2rem; font-size: 1.2rem; }
p { margin: 0.3rem 0; color: #555; }
.saving { font-size: 1.35rem; line-height: 1.4; color: #222; margin-bottom: 0.8rem; }
.beside { display: grid; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)); gap: 0 32px; }
.beside h2 { margin-top: 0.8rem; }
ul { margin: 0.3rem 0; padding-left: 1.2rem; color: #555; }
li { margin: 0.25rem 0; }
svg { max-width: 100%; height: auto; }
table { border-collapse: collapse; width: 100%; margin: 0.8rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3rem 0.6rem; text-align: right; border-bottom: 1px solid #ddd; }
th:first-child, td:first-child { text-align: left; }
.pools { display: grid; grid-template-columns: repeat(auto-fill, minmax(420px, 1fr)); gap: 0 20px; }
figure { margin: 0.6rem 0 0; }
figcaption { overflow-wrap: anywhere; }`;

const escape = format.encodeHTML;

/** One page that needs no network and runs no script. `notes` say what was simulated. */
export function toPage(
  comparison: Comparison,
  notes: readonly string[],
  assumptions: readonly string[] = [],
): string {
  const window = windowOf(comparison);
  const rejects = comparison.results.some(({ summary }) => summary.accepted < summary.jobs);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Simulation report</title>
<style>${STYLE}</style>
</head>
<body>
<h1>Simulation report</h1>
${savingSection(comparison, assumptions)}
<h2>What was replayed</h2>
${[headline(comparison), ...notes].map(paragraph).join('\n')}
<h2>Policies side by side</h2>
${paragraph(TABLE_KEY)}
${table(figureRows(comparison))}
<h2>Rented and used capacity</h2>
${paragraph(`A node counts as rented for as long as it is billed, and as used by the share that its tasks request of the fullest resource, such as CPU or memory. Each policy's ${POOLS_SHOWN} costliest pools are shown.`)}
<div class="pools">${comparison.results.flatMap(({ run }) => usageFigures(run, window)).join('\n')}</div>
<h2>Rejections by reason</h2>
${rejects ? rejectionChart(comparison) : paragraph('Every policy served every job.')}
${hasValues(comparison.scenario) ? revenueSections(comparison) : ''}
</body>
</html>
`;
}

function savingSection(comparison: Comparison, assumptions: readonly string[]): string {
  const { saving, scenario } = comparison;
  const text = describeSaving(comparison, assumptions);
  if (!saving || !text) return assumptions.map(paragraph).join('\n');
  return `<p class="saving">${escape(text.sentence)}</p>
${saving.jobs > 0 ? rentChart(saving, scenario.market.currency) + table(text.rows) : ''}
<div class="beside">
<section><h2>Before you quote it</h2>${list(text.findings)}</section>
<section><h2>Assumptions</h2>${list(text.assumptions)}</section>
</div>`;
}

function revenueSections(comparison: Comparison): string {
  return `<h2>Revenue</h2>
${paragraph(`Income less rent. ${yardstick(comparison)}`)}
${revenueChart(comparison)}
<h2>Revenue against satisfaction</h2>
${paragraph('Each point on a line is a run at that revenue weight. The baselines have no weight.')}
${tradeOffChart(comparison)}`;
}

/** One for all policies, so that their charts line up. */
function windowOf({ scenario, results }: Comparison): Window {
  const { from } = span(scenario.jobs);
  const until = results
    .flatMap(({ run }) => run.rentals)
    .reduce((last, { end }) => Math.max(last, end), from + scenario.market.slot);
  return { from, until, intervals: INTERVALS };
}

function usageFigures(run: SimulationResult, window: Window): string[] {
  const rentOf = ({ pool, paid }: Usage): number => pool.pricePerHour * sum(paid, Number);
  return [...new Set(run.rentals.map(({ pool }) => pool))]
    .map((pool) => usageOf(run, pool, window))
    .filter(({ paid }) => paid.some((nodes) => nodes > 0))
    .sort((a, b) => rentOf(b) - rentOf(a))
    .slice(0, POOLS_SHOWN)
    .map((usage) => {
      const share = Math.round((100 * sum(usage.used, Number)) / sum(usage.paid, Number));
      const caption = `<b>${run.policy}</b> on ${escape(usage.pool.name)}: ${share}% used`;
      return `<figure><figcaption>${caption}</figcaption>${usageChart(usage)}</figure>`;
    });
}

function table([headings = [], ...rows]: readonly string[][]): string {
  const row = (cells: readonly string[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escape(cell)}</${tag}>`).join('')}</tr>`;
  return `<table>${row(headings, 'th')}\n${rows.map((cells) => row(cells, 'td')).join('\n')}</table>`;
}

function list(items: readonly string[]): string {
  return `<ul>${items.map((item) => `<li>${escape(item)}</li>`).join('\n')}</ul>`;
}

function paragraph(text: string): string {
  return `<p>${escape(text)}</p>`;
}
