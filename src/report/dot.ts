import { printable } from '../model/display.js';

// The DOT language's quoting. Whatever passes through here stays text.

/** One of Graphviz's HTML-like labels, with its text already escaped. */
export interface Markup {
  readonly html: string;
}

export interface TextLine {
  readonly text: string;
  readonly size: number;
  readonly color: string;
  readonly isBold?: boolean;
}

export function attributes(values: Readonly<Record<string, string | number | Markup>>): string {
  const pairs = Object.entries(values).map(([name, value]) =>
    typeof value === 'object' ? `${name}=<${value.html}>` : `${name}="${htmlText(String(value))}"`,
  );
  return `[${pairs.join(', ')}]`;
}

/** Empty lines are left out. */
export function textLines(align: 'left' | 'center', lines: readonly TextLine[]): Markup {
  const rows = lines
    .filter(({ text }) => text !== '')
    .map(({ text, size, color, isBold }) => {
      const content = isBold ? `<b>${htmlText(text)}</b>` : htmlText(text);
      return `<tr><td align="${align}"><font point-size="${size}" color="${color}">${content}</font></td></tr>`;
    });
  return { html: `<table border="0" cellspacing="0" cellpadding="1">${rows.join('')}</table>` };
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\\': '\\\\',
};

/** Graphviz reads entities, and escapes such as `\N`, in every kind of string. XML forbids some code points. */
export function htmlText(text: string): string {
  return printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"\\]/g, (character) => ESCAPES[character]);
}
