import { useEffect, useRef, useState } from 'preact/hooks';
import type { Check, Draft, Problem, Quote } from '../../protocol.ts';
import { post, type Result } from '../server.ts';

const TYPING_PAUSE = 300;

/** Prices move as other jobs arrive, but a quote reads the whole cluster. */
const REFRESH = 30_000;

interface Review {
  readonly problems: readonly Problem[];
  readonly quote: Result<Quote>;
}

/** Checks and quotes a draft once the typing pauses. Until then the last review is stale. */
export function useReview(draft: Draft | undefined): Review & { readonly isStale: boolean } {
  const key = JSON.stringify(draft);
  const [last, setLast] = useState<Review & { key?: string }>({ problems: [], quote: {} });
  const underWay = useRef<Promise<unknown>>(Promise.resolve());

  useEffect(() => {
    let isWanted = true;
    let timer: number | undefined;
    async function update(): Promise<void> {
      if (draft && isWanted && !document.hidden) {
        const review = await reviewOf(draft);
        setLast({ ...review, key });
      }
      if (isWanted) updateAfter(REFRESH);
    }
    // One at a time, so that a slow cluster gets no pile of quotes for drafts that are gone.
    function updateAfter(delay: number): void {
      timer = setTimeout(() => (underWay.current = underWay.current.then(update)), delay);
    }
    updateAfter(TYPING_PAUSE);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [key]);

  return { ...last, isStale: last.key !== key };
}

async function reviewOf(draft: Draft): Promise<Review> {
  const { data, failure } = await post<Check>('check', draft);
  if (!data) return { problems: [], quote: { failure } };
  const { problems } = data;
  return { problems, quote: problems.length > 0 ? {} : await post<Quote>('quote', draft) };
}
