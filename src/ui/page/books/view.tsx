import type { VNode } from 'preact';
import type { Books } from '../../protocol.ts';
import { changeQuery, type Place } from '../location.ts';
import { Choice } from '../parts/choice.tsx';
import { Heading, Loaded } from '../parts/layout.tsx';
import { useLive } from '../server.ts';
import { Own } from './own.tsx';
import { Sellers } from './sellers.tsx';
import { startOf } from './tables.tsx';

const DAY = 86_400;
const SPANS = [
  ['', 'All'],
  ['0', 'This period'],
  [String(7 * DAY), 'Last 7 days'],
  [String(30 * DAY), 'Last 30 days'],
] as const;

export function BooksView({ query }: Pick<Place, 'query'>): VNode {
  const result = useLive<Books>('books', query);
  return (
    <>
      <Heading title="Books">
        <Choice
          label="Periods shown"
          options={SPANS}
          chosen={query.last}
          onChoose={(last) => changeQuery({ last })}
        />
      </Heading>
      <Loaded result={result}>{(books) => <Contents books={books} idle={query.idle} />}</Loaded>
    </>
  );
}

function Contents({ books, idle }: { books: Books; idle?: string }): VNode {
  const isOwn = 'onlyNamespace' in books;
  const [first] = books.period;
  return (
    <>
      <p class="muted">
        These are the books of{' '}
        {isOwn ? `the namespace ${books.onlyNamespace}` : 'the whole cluster'}
        {first && `, in whole periods from ${startOf(first)} UTC`}.
      </p>
      {isOwn ? <Own books={books} /> : <Sellers books={books} idle={idle} />}
    </>
  );
}
