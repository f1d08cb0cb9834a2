import type { VNode } from 'preact';
import type { Problem } from '../../protocol.ts';
import { type Form, PATHS } from './manifest.ts';

interface Field {
  readonly name: keyof Form;
  readonly label: string;
  readonly hint?: string;
  readonly isWide?: true;
  /** Set where the value is picked, and not typed. */
  readonly choices?: readonly (readonly [value: string, text: string])[];
}

const FIELDS: readonly Field[] = [
  { name: 'name', label: 'Name' },
  { name: 'namespace', label: 'Namespace' },
  { name: 'image', label: 'Image', isWide: true },
  {
    name: 'command',
    label: 'Command',
    hint: "It is run by sh, once for each task. Leave it empty for the image's own command.",
    isWide: true,
  },
  { name: 'tasks', label: 'Tasks' },
  { name: 'deadline', label: 'Deadline', hint: 'Such as 90m, or 06:00 Europe/Berlin.' },
  { name: 'taskDuration', label: 'Time for one task', hint: 'Optional. A guess gets you a price.' },
  { name: 'maxCost', label: 'Cost limit', hint: 'Optional. The job is stopped at this cost.' },
  { name: 'cpu', label: 'CPU for one task' },
  { name: 'memory', label: 'Memory for one task', hint: 'Optional, such as 2Gi.' },
  { name: 'gpus', label: 'GPUs for one task', hint: 'Optional.' },
  { name: 'maxParallelism', label: 'Most tasks at once', hint: 'Optional.' },
  { name: 'value', label: 'Value', hint: 'Optional. A fixed payment for the result.' },
  {
    name: 'promise',
    label: 'Promise',
    hint: 'The finish time that you can rely on.',
    choices: [
      ['', 'The default'],
      ['Deadline', 'Its deadline'],
      ['Earliest', 'The earliest that can be kept'],
    ],
  },
];

interface FormProps {
  readonly form: Form;
  readonly usualNamespace?: string;
  readonly problems: readonly Problem[];
  readonly onChange: (form: Form) => void;
}

export function JobForm({ form, usualNamespace, problems, onChange }: FormProps): VNode {
  return (
    <div class="fields">
      {FIELDS.map(({ name, label, hint, isWide, choices }) => {
        const problem = problems.find(({ text }) => isAbout(PATHS[name], text))?.text;
        const control = {
          id: name,
          value: form[name],
          'aria-invalid': problem !== undefined,
          'aria-describedby': `${name}-note`,
          onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
            onChange({ ...form, [name]: currentTarget.value }),
        };
        return (
          <div class={isWide && 'wide'}>
            <label for={name}>{label}</label>
            {choices ? (
              <select {...control}>
                {choices.map(([value, text]) => (
                  <option value={value}>{text}</option>
                ))}
              </select>
            ) : (
              <input
                {...control}
                placeholder={name === 'namespace' ? usualNamespace : undefined}
                autocomplete="off"
                spellcheck={false}
              />
            )}
            <small id={`${name}-note`} class={problem && 'problem'}>
              {problem?.replace(/^\S+: /, `${label} `) ?? hint}
            </small>
          </div>
        );
      })}
    </div>
  );
}

/** `metadata.namespace` starts with `metadata.name`, and is another field. */
function isAbout(path: string, problem: string): boolean {
  return problem.startsWith(path) && !/\w/.test(problem.charAt(path.length));
}
