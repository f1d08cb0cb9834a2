import type { VNode } from 'preact';

interface ChoiceProps<T extends string> {
  readonly label: string;
  readonly options: readonly (readonly [value: T, text: string])[];
  readonly chosen: string | undefined;
  readonly onChoose: (value: T) => void;
}

/** A row of buttons, of which one is pressed. */
export function Choice<T extends string>(props: ChoiceProps<T>): VNode {
  const { label, options, chosen = '', onChoose } = props;
  return (
    <div class="choice" role="group" aria-label={label}>
      {options.map(([value, text]) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === chosen}
          onClick={() => onChoose(value)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}
