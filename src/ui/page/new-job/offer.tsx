import type { VNode } from 'preact';
import type { CounterOffer } from '../../protocol.ts';
import { money } from '../format.ts';

interface OfferProps {
  readonly offer: CounterOffer;
  readonly currency?: string;
  readonly action: string;
  readonly onTake?: () => void;
}

export function Offer({ offer, currency, action, onTake }: OfferProps): VNode {
  const terms = [
    offer.deadline !== undefined && `a deadline of ${offer.deadline}`,
    offer.value !== undefined && `a value of ${money(offer.value, currency)}`,
  ];
  return (
    <div class="offer">
      <span>
        <strong>Counter-offer:</strong> {terms.filter(Boolean).join(' and ')}
      </span>
      {onTake && (
        <button type="button" onClick={onTake}>
          {action}
        </button>
      )}
    </div>
  );
}
