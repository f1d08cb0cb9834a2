import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Problem, Submitted } from '../../protocol.ts';
import { linkToJob } from '../location.ts';
import { Button } from '../parts/button.tsx';
import { Choice } from '../parts/choice.tsx';
import { Card, Heading } from '../parts/layout.tsx';
import { post } from '../server.ts';
import { type Editor, taking, textOf } from './editor.ts';
import { JobForm } from './form.tsx';
import { QuotePanel } from './quote.tsx';
import { useReview } from './use-review.ts';
import { YamlEditor } from './yaml-editor.tsx';

const MODES = [
  ['form', 'Form'],
  ['yaml', 'YAML'],
] as const;

interface NewJobProps {
  readonly editor: Editor;
  readonly onChange: (editor: Editor) => void;
  readonly usualNamespace?: string;
}

export function NewJobView({ editor, onChange, usualNamespace }: NewJobProps): VNode {
  const text = textOf(editor);
  const draft = usualNamespace === undefined ? undefined : { text, namespace: usualNamespace };
  const { problems, quote, isStale } = useReview(draft);
  const [isSubmitting, setIsSubmitting] = useState(false);
  const [refusal, setRefusal] = useState<{ text: string; message?: string }>();

  async function submit(): Promise<void> {
    setIsSubmitting(true);
    const { data, failure } = await post<Submitted>('jobs', draft);
    setIsSubmitting(false);
    if (data) location.hash = linkToJob(data);
    else setRefusal({ text, message: failure?.message });
  }
  function onSubmit(event: Event): void {
    event.preventDefault();
    void submit();
  }

  return (
    <>
      <Heading title="New job">
        <Choice
          label="Editor"
          options={MODES}
          chosen={editor.mode}
          onChoose={(mode) => onChange({ ...editor, mode })}
        />
      </Heading>
      <div class="columns editor">
        <form id="job" class="card" onSubmit={onSubmit}>
          {editor.mode === 'form' ? (
            <>
              <JobForm
                form={editor.form}
                usualNamespace={usualNamespace}
                problems={problems}
                onChange={(form) => onChange({ ...editor, form })}
              />
              <details>
                <summary>Show the manifest</summary>
                <pre tabIndex={0}>{text}</pre>
              </details>
            </>
          ) : (
            <>
              <label for="yaml">A ParallelJob, or a Job that opts in</label>
              <YamlEditor
                text={text}
                problems={isStale ? [] : problems}
                onChange={(yaml) => onChange({ ...editor, yaml })}
              />
              {editor.yaml !== undefined && (
                <div class="spread">
                  <small>This text has been edited, so it no longer follows the form.</small>
                  <button type="button" onClick={() => onChange({ ...editor, yaml: undefined })}>
                    Start again from the form
                  </button>
                </div>
              )}
            </>
          )}
        </form>
        <Card title="Quote">
          <div aria-busy={isStale}>
            {problems.length > 0 ? (
              <Problems problems={problems} showsLines={editor.mode === 'yaml'} />
            ) : (
              <QuotePanel result={quote} onTake={(offer) => onChange(taking(editor, offer))} />
            )}
          </div>
          <p role="alert" class="problem">
            {refusal?.text === text && refusal.message}
          </p>
          <Button class="primary" form="job" isDisabled={!draft || isSubmitting}>
            {isSubmitting ? 'Submitting…' : 'Submit'}
          </Button>
        </Card>
      </div>
    </>
  );
}

function Problems(props: { problems: readonly Problem[]; showsLines: boolean }): VNode {
  const { problems, showsLines } = props;
  return (
    <div role="status">
      <p class="lead">This job cannot be submitted as it is.</p>
      <ul class="problem">
        {problems.map(({ text, line }) => (
          <li>{showsLines && line !== undefined ? `Line ${line}: ${text}` : text}</li>
        ))}
      </ul>
    </div>
  );
}
