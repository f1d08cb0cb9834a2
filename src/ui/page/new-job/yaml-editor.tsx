import type { VNode } from 'preact';
import type { Problem } from '../../protocol.ts';

const FEWEST_ROWS = 24;

interface EditorProps {
  readonly text: string;
  readonly problems: readonly Problem[];
  readonly onChange: (text: string) => void;
}

/** The field is as tall as its text, so that the line numbers scroll with it. */
export function YamlEditor({ text, problems, onChange }: EditorProps): VNode {
  const lines = text.split('\n').map((_, index) => index + 1);
  const faulty = new Set(problems.map(({ line }) => line));
  return (
    <div class="numbered">
      <div aria-hidden="true">
        {lines.map((line) => (faulty.has(line) ? <mark>{`${line}\n`}</mark> : `${line}\n`))}
      </div>
      <textarea
        id="yaml"
        rows={Math.max(FEWEST_ROWS, lines.length + 1)}
        spellcheck={false}
        value={text}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </div>
  );
}
