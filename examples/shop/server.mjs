// A small shop with four planted faults, for docs/tutorial.md. It sends requests to itself, and then ends.
// Try: calltime run --requests server.mjs
import { pbkdf2Sync } from 'node:crypto';
import { createServer } from 'node:http';
import * as db from './db.mjs';
import { sendLoad } from './load.mjs';

const products = db.loadProducts();
const pages = new Map();

/** Lower case and without accents, so that "cafe" finds "Café". */
function simplify(text) {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

function search(url) {
  const wanted = simplify(url.searchParams.get('q') ?? '');
  const found = products.filter((product) => simplify(product.name).includes(wanted));
  return JSON.stringify(found.slice(0, 10));
}

function hashPassword(password) {
  return pbkdf2Sync(password, 'salt', 600_000, 64, 'sha512').toString('hex');
}

function logIn() {
  return JSON.stringify({ token: hashPassword('secret').slice(0, 16) });
}

async function listOrders() {
  const orders = await db.findOrders();
  for (const order of orders) {
    order.customer = await db.findCustomer(order.customerId);
  }
  return JSON.stringify(orders);
}

function renderPage(id) {
  const lines = products.slice(id, id + 400).map((product) => `<li>${product.name}</li>`);
  return lines.join('\n');
}

function showProduct(url) {
  if (!pages.has(url.href)) pages.set(url.href, renderPage(Number(url.pathname.split('/')[2])));
  return pages.get(url.href);
}

const routes = new Map(Object.entries({ search, login: logIn, orders: listOrders, products: showProduct }));

async function handle(request, response) {
  const url = new URL(request.url, 'http://127.0.0.1');
  const route = routes.get(url.pathname.split('/')[1]);
  if (route) response.end(await route(url));
  else response.writeHead(404).end();
}

const server = createServer(handle).listen(0, '127.0.0.1', () => {
  sendLoad(server.address().port, () => server.close());
});
