import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { printable } from '../model/display.js';
import { pack } from '../model/packed.js';
import type { BlockName, PageData } from '../model/page-data.js';

const VIEWER_FOLDER = join(__dirname, '../../dist/viewer');

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="#e8792b"><path d="M1 2h14v3H1zM1 6.5h10v3H1zM1 11h5v3H1z"/></svg>',
);

/** Compresses data for a block. */
export function packedBlock(data: unknown): Promise<string> {
  return block(Buffer.concat(pack(data, (text) => Buffer.from(text))));
}

export async function block(bytes: Uint8Array): Promise<string> {
  return (await promisify(gzip)(bytes, { level: 3 })).toString('base64');
}

/**
 * The viewer and its data as one file. Text from a profile is only in the title and in base64, and the policy lets
 * the page run our script and fetch nothing.
 */
export async function pageShell(data: PageData, more: { [Name in BlockName]?: Promise<string> } = {}): Promise<string> {
  const blocks = Object.entries({ page: packedBlock(data), ...more });
  const [script, style, ...elements] = await Promise.all([
    readFile(join(VIEWER_FOLDER, 'viewer.js'), 'utf8'),
    readFile(join(VIEWER_FOLDER, 'viewer.css'), 'utf8'),
    ...blocks.map(async ([name, content]) => `<script type="text/plain" id="${name}">${await content}</script>`),
  ]);
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(script)} 'wasm-unsafe-eval'`,
    `style-src ${hashSource(style)}`,
    'worker-src blob:',
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${printable(data.title).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)} - calltime</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<div id="app"></div>
${elements.join('\n')}
<script>${script}</script>
</body>
</html>
`;
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
