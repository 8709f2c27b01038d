import { render } from 'preact';
import { messageOf } from '../model/errors.js';
import type { PageData } from '../model/page-data.js';
import { readPackedBlock } from './blocks.js';
import { DiffApp } from './diff/diff-app.js';
import { ProfileApp } from './profile-app.js';
import './styles/base.css';
import './styles/shell.css';
import './styles/lists.css';
import './styles/graphs.css';
import './styles/summary.css';
import './styles/server-tables.css';
import './styles/heatmap.css';
import './styles/diff.css';

const root = document.getElementById('app') as HTMLElement;

readPackedBlock<PageData>('page').then(
  (data) => render(data.kind === 'diff' ? <DiffApp data={data} /> : <ProfileApp data={data} />, root),
  (error: unknown) => root.append(`This report cannot be read (${messageOf(error)}). Write it again.`),
);
