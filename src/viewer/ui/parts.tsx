import type { ComponentChildren, JSX } from 'preact';
import type { FunctionKind } from '../../model/functions.js';
import { KINDS, markColor } from '../colors.js';
import { usePage } from '../page.js';
import { percent } from './axis.js';

interface Parent {
  readonly children: ComponentChildren;
}

export function Swatch({ kind }: { readonly kind: FunctionKind }): JSX.Element {
  return <i class="swatch" title={KINDS[kind].label} style={{ background: markColor(kind, usePage().dark) }} />;
}

/** A function's colour, name and place on one line. */
export function FunctionLabel({ func, mark }: { readonly func: number; readonly mark?: string }): JSX.Element {
  const { catalog, matches } = usePage();
  const [name, location] = [catalog.names[func], catalog.locations[func]];
  return (
    <span class="function" title={`${name} ${location}`}>
      <Swatch kind={catalog.kinds[func]} />
      <span class={matches?.[func] ? 'name match' : 'name'}>{name}</span> {mark && <span class="badge">{mark}</span>}{' '}
      <Path>{location}</Path>
    </span>
  );
}

/** Loses its start when there is no room, since the end says more. */
export function Path({ children }: Parent): JSX.Element {
  return (
    <span class="path">
      <bdi>{children}</bdi>
    </span>
  );
}

/** A share as a bar behind its figure. */
export function Meter({
  part,
  whole,
  children,
}: Parent & { readonly part: number; readonly whole: number }): JSX.Element {
  return (
    <span class="meter" style={{ '--share': percent(part, whole) }}>
      {children}
    </span>
  );
}

export type Fact = readonly [label: string, value: ComponentChildren];

export function Facts({ facts }: { readonly facts: readonly Fact[] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt> <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly value: string;
  /** The first is the default. */
  readonly options: readonly (readonly [value: string, text: string])[];
  readonly onChange: (value: string) => void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps): JSX.Element {
  const [chosen] = options.find(([option]) => option === value) ?? options[0];
  return (
    <fieldset class="choice" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === chosen} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Notice({ children }: Parent): JSX.Element {
  return <p class="notice">{children}</p>;
}

export function Empty({ children }: Parent): JSX.Element {
  return <p class="empty">{children}</p>;
}
