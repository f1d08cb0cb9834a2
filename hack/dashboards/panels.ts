/* eslint-disable @typescript-eslint/no-deprecated -- Unlike v2, the classic dashboard schema loads in every Grafana. */
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };

interface Panel {
  title: string;
  description: string;
  /** A Grafana unit. Money has none, since the currency is the Market's to name. */
  unit?: 'percentunit' | 's';
}

interface Figure extends Panel {
  query: string;
  /** Where the figure turns red. Without either it has no colour. */
  badFrom?: number;
  badBelow?: number;
}

interface Graph extends Panel {
  /** By legend. */
  queries: Record<string, string>;
  stacked?: boolean;
}

export interface Board {
  uid: string;
  title: string;
  /** Four to a row, above graphs at two to a row. */
  figures: Figure[];
  graphs: Graph[];
}

export function buildDashboard({ uid, title, figures, graphs }: Board): dashboard.Dashboard {
  const source = new dashboard.DatasourceVariableBuilder('datasource').type('prometheus');
  const siblings = new dashboard.DashboardLinkBuilder('ParallelJob')
    .type(dashboard.DashboardLinkType.Dashboards)
    .tags(['paralleljob'])
    .keepTime(true);
  const builder = new dashboard.DashboardBuilder(title)
    .uid(uid)
    .tags(['paralleljob'])
    .time({ from: 'now-24h', to: 'now' })
    .refresh('1m')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(siblings)
    .withVariable(source.label('Data source'));
  [...figures.map(figurePanel), ...graphs.map(graphPanel)].forEach((panel, index) =>
    builder.withPanel(panel.id(index + 1)),
  );
  return builder.build();
}

function figurePanel(figure: Figure): stat.PanelBuilder {
  return new stat.PanelBuilder()
    .title(figure.title)
    .description(figure.description)
    .unit(figure.unit ?? 'short')
    .span(6)
    .height(4)
    .datasource(DATASOURCE)
    .withTarget(new DataqueryBuilder().refId('A').expr(figure.query).instant())
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .thresholds(
      new dashboard.ThresholdsConfigBuilder()
        .mode(dashboard.ThresholdsMode.Absolute)
        .steps(colours(figure)),
    );
}

function colours({ badFrom, badBelow }: Figure): dashboard.Threshold[] {
  const split = (below: string, value: number, above: string): dashboard.Threshold[] => [
    { value: null, color: below },
    { value, color: above },
  ];
  if (badFrom !== undefined) return split('green', badFrom, 'red');
  if (badBelow !== undefined) return split('red', badBelow, 'green');
  return [{ value: null, color: 'text' }];
}

function graphPanel(graph: Graph): timeseries.PanelBuilder {
  const stacking = graph.stacked ? common.StackingMode.Normal : common.StackingMode.None;
  const legend = new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom);
  const targets = Object.entries(graph.queries).map(([name, query], index) =>
    new DataqueryBuilder().refId(`Q${index}`).expr(query).legendFormat(name).range(),
  );
  return new timeseries.PanelBuilder()
    .title(graph.title)
    .description(graph.description)
    .unit(graph.unit ?? 'short')
    .span(12)
    .height(8)
    .datasource(DATASOURCE)
    .targets(targets)
    .legend(legend)
    .fillOpacity(graph.stacked ? 40 : 0)
    .stacking(new common.StackingConfigBuilder().mode(stacking));
}
