import { render } from 'preact';
import type { PageData } from '../model/page-data.js';
import { readPackedBlock } from './blocks.js';
import './style.css';

void readPackedBlock<PageData>('page').then((data) => render(<h1>{data.title}</h1>, document.body));
