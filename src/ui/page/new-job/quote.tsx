import type { VNode } from 'preact';
import type { CounterOffer, CurvePoint, Quote } from '../../protocol.ts';
import { roughly } from '../../wording.ts';
import { money, readable } from '../format.ts';
import { colour } from '../parts/canvas.ts';
import { Chart } from '../parts/chart.tsx';
import { Choice } from '../parts/choice.tsx';
import { type Figure, Figures, moneyFigure, Remedy } from '../parts/layout.tsx';
import type { Result } from '../server.ts';
import { Offer } from './offer.tsx';

interface Actions {
  readonly onTake: (offer: CounterOffer) => void;
}

export function QuotePanel({ result, onTake }: { result: Result<Quote> } & Actions): VNode {
  const { data: quote, failure } = result;
  if (failure) {
    const cause = failure.forbidden ? 'since a quote reads the whole cluster' : 'just now';
    return (
      <>
        <p>There is no quote, {cause}. You can still submit the job and get its answer.</p>
        <p class="muted">{failure.message}</p>
      </>
    );
  }
  if (!quote) return <p class="muted">Asking for a quote…</p>;
  const { verdict, message, remedy, counterOffer, currency, curve } = quote;
  return (
    <>
      <p class="lead" role="status">
        This job would be <strong data-verdict={verdict}>{verdict}</strong>.
      </p>
      {verdict === 'accepted' && <Figures of={termsOf(quote)} />}
      <p class={verdict === 'accepted' ? 'muted' : undefined}>{readable(message)}</p>
      {counterOffer ? (
        <Offer
          offer={counterOffer}
          currency={currency}
          action="Take the offer"
          onTake={() => onTake(counterOffer)}
        />
      ) : (
        <Remedy text={remedy} />
      )}
      {curve.length > 0 && <Curve quote={quote} onTake={onTake} />}
      {verdict === 'accepted' && quote.price === undefined && (
        <p class="muted">
          Nothing is known yet of how long these tasks take, so the expected time may be far off.
          Give a guess to see a price, and what a later deadline would save.
        </p>
      )}
    </>
  );
}

function termsOf(quote: Quote): Figure[] {
  const { promisedIn = 0, expectedIn = 0, price, maxCost, isPriceFixed, currency } = quote;
  return [
    ['Promised within', roughly(promisedIn)],
    ['Expected within', roughly(expectedIn)],
    ...moneyFigure(isPriceFixed ? 'Fixed price' : 'Estimated price', price, currency),
    ...moneyFigure('Cost limit', maxCost, currency),
  ];
}

function Curve({ quote, onTake }: { quote: Quote } & Actions): VNode {
  const { curve, deadline, currency = '' } = quote;
  const inWords = ({ deadline, cost, accepted }: CurvePoint): string =>
    `${deadline}: ${accepted ? money(cost, currency) : 'not accepted'}`;
  const pick = (chosen: string | undefined): void => {
    if (chosen !== undefined) onTake({ deadline: chosen });
  };
  return (
    <>
      <h3>Cost in {currency} by deadline</h3>
      <Chart
        label={curve.map(inWords).join('; ')}
        categories={curve.map((point) => point.deadline)}
        series={() => seriesOf(quote)}
        onPick={(position) => pick(curve[position]?.deadline)}
      />
      <Choice
        label="Pick a deadline"
        options={curve.map((point) => [point.deadline, point.deadline] as const)}
        chosen={deadline}
        onChoose={pick}
      />
      <small>Click a point to take its deadline. A red cross would not be accepted.</small>
    </>
  );
}

const CROSS = 'path://M2 0 5 3 8 0 10 2 7 5 10 8 8 10 5 7 2 10 0 8 3 5 0 2Z';

/** The line of costs, and on the axis a cross for each deadline that has no plan at all. */
function seriesOf({ curve, deadline: chosen }: Quote): object[] {
  const markOf = ({ deadline, accepted }: CurvePoint): object => ({
    symbol: accepted ? 'circle' : CROSS,
    symbolSize: deadline === chosen ? 15 : 9,
    itemStyle: { color: colour(accepted ? 'running' : 'failed') },
  });
  const line = { type: 'line', showAllSymbol: true };
  const costs = {
    ...line,
    data: curve.map((point) => ({
      ...markOf(point),
      value: point.cost,
      label: { formatter: () => money(point.cost) },
    })),
    lineStyle: { color: colour('running') },
    areaStyle: { color: colour('running'), opacity: 0.08 },
    label: { show: true, color: colour('text'), minMargin: 8 },
    labelLayout: { hideOverlap: true },
  };
  const crosses = {
    ...line,
    data: curve.map((point) => (point.cost === undefined ? { ...markOf(point), value: 0 } : null)),
    lineStyle: { width: 0 },
  };
  return [costs, crosses];
}
