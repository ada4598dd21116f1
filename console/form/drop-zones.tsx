import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ToolDescription } from '../../api/tasks/tools';
import { sizeText } from '../../task/sizes';
import { labelOf } from '../parts/format';
import { Icon } from '../parts/icon';
import type { Shares } from './upload';

type Rules = ToolDescription['files'];

const fieldName = (name: string): string => `files.${name}`;

/** The files that the form's zones hold, by the tool's names for them. */
export function filesOf(rules: Rules, entered: FormData): Record<string, File> {
  const files = Object.keys(rules).flatMap((name): [string, File][] => {
    const file = entered.get(fieldName(name));
    return file instanceof File && file.name !== '' ? [[name, file]] : [];
  });
  return Object.fromEntries(files);
}

/** A file input lies unseen over the whole zone, so the keyboard, a click and the form's checks all work as usual. */
function DropZone({ name, rule, share }: { name: string; rule: Rules[string]; share?: number }): VNode {
  const [file, setFile] = useState<File>();
  const [isOver, setOver] = useState(false);
  const limit = sizeText(rule.max_bytes);
  const fits = (one?: File): boolean => (one?.size ?? 0) <= rule.max_bytes;
  const take = (input: HTMLInputElement): void => {
    const chosen = input.files?.[0];
    input.setCustomValidity(fits(chosen) ? '' : `The file is past the limit of ${limit}.`);
    setFile(chosen);
  };
  const id = fieldName(name);
  return (
    <div class="field">
      <label for={id}>
        {labelOf(name)} {rule.required && <small>required</small>}
      </label>
      <div class={`drop ${isOver ? 'over' : ''} ${file ? 'filled' : ''}`}>
        <input
          id={id}
          name={id}
          type="file"
          required={rule.required}
          aria-describedby={`${id}:about`}
          onChange={(event) => take(event.currentTarget)}
          onDragEnter={() => setOver(true)}
          onDragLeave={() => setOver(false)}
          onDrop={(event) => {
            event.preventDefault();
            setOver(false);
            if (event.dataTransfer?.files.length) event.currentTarget.files = event.dataTransfer.files;
            take(event.currentTarget);
          }}
        />
        <Icon name={file ? 'file' : 'upload'} />
        <strong>{file?.name ?? 'Drop a file, or choose one'}</strong>
        <small class={fits(file) ? undefined : 'fault'}>
          {file ? sizeText(file.size) + (fits(file) ? '' : `, past the limit of ${limit}`) : `Up to ${limit}`}
        </small>
        {share !== undefined && <progress aria-label={`Upload of ${name}`} value={share} />}
        {file && share === undefined && (
          <button
            type="button"
            class="button quiet"
            aria-label={`Remove ${file.name}`}
            onClick={(event) => {
              const input = event.currentTarget.parentElement?.querySelector('input');
              if (!input) return;
              input.value = '';
              input.focus();
              take(input);
            }}
          >
            Remove
          </button>
        )}
      </div>
      <small id={`${id}:about`}>{rule.description}</small>
    </div>
  );
}

export function DropZones({ rules, shares }: { rules: Rules; shares: Shares }): VNode {
  return (
    <div class="fields">
      {Object.entries(rules).map(([name, rule]) => (
        <DropZone key={name} name={name} rule={rule} share={shares[name]} />
      ))}
    </div>
  );
}
