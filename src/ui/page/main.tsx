import { render, type VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Session } from '../protocol.ts';
import { BooksView } from './books/view.tsx';
import { JobView } from './job/view.tsx';
import { JobsView } from './jobs.tsx';
import { linkTo, noteDeparture, type Place, usePlace } from './location.ts';
import { savedEditor, saveEditor } from './new-job/editor.ts';
import { NewJobView } from './new-job/view.tsx';
import { NodesView } from './nodes.tsx';
import { type Result, useLive } from './server.ts';

const TABS = { jobs: 'Jobs', new: 'New job', nodes: 'Nodes', books: 'Books' };

/** Longer than the server waits for the cluster, so that each outage gets its own message. */
const SESSION_PATIENCE = 15_000;

function App(): VNode {
  const place = usePlace();
  const session = useLive<Session>('session', {}, SESSION_PATIENCE);
  const tab = place.view === 'job' ? 'jobs' : place.view;
  return (
    <>
      <header>
        <img src="icon.svg" alt="" width="24" height="24" />
        <strong>pjob</strong>
        <nav aria-label="Views">
          {Object.entries(TABS).map(([view, title]) => (
            <a href={linkTo(view)} aria-current={view === tab ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <span class="muted server">{session.data?.server}</span>
      </header>
      <div role="alert" class="outage">
        {outageOf(session)}
      </div>
      <View {...place} namespace={session.data?.namespace} />
    </>
  );
}

function outageOf({ data, failure }: Result<Session>): string | undefined {
  const stale = 'What you see may be out of date.';
  if (failure) return `The connection is lost: ${failure.message} ${stale}`;
  return data?.outage && `The connection to the cluster is lost (${data.outage}). ${stale}`;
}

function View({ view, query, namespace }: Place & { namespace?: string }): VNode {
  // Kept here, so that a look at another view loses nothing that was typed.
  const [editor, setEditor] = useState(savedEditor);
  useEffect(() => saveEditor(editor), [editor]);
  const main = useRef<HTMLElement>(null);
  const identity = view === 'job' ? `${query.namespace ?? ''}/${query.name ?? ''}` : view;
  const first = useRef(identity);

  // As after loading a new page, the keyboard and screen readers go on from its top.
  useEffect(() => {
    if (identity === first.current) return;
    first.current = '';
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [identity]);

  function editCopy(yaml: string): void {
    setEditor({ ...editor, mode: 'yaml', yaml });
    location.hash = linkTo('new');
  }

  const views: Partial<Record<string, VNode>> = {
    job: <JobView key={identity} query={query} onEditCopy={editCopy} />,
    new: <NewJobView editor={editor} onChange={setEditor} usualNamespace={namespace} />,
    nodes: <NodesView query={query} />,
    books: <BooksView query={query} />,
  };
  return (
    <main ref={main} tabIndex={-1} onClick={noteDeparture}>
      {Object.hasOwn(views, view) ? views[view] : <JobsView query={query} />}
    </main>
  );
}

render(<App />, document.body.appendChild(document.createElement('div')));
