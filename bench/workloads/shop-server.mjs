// An Express application on loopback, with routers, middleware and work of several kinds. It sends its port to the
// parent, and ends when that disconnects. ../day-of-windows.mjs drives it.
import { createHash, createHmac } from 'node:crypto';
import express from 'express';
import { marked } from 'marked';

const EXPORT_MS = 150;

const products = Array.from({ length: 500 }, (_, id) => ({
  id,
  name: `product ${id}`,
  cents: 100 + ((id * 37) % 900),
  text: `## Product ${id}\n\nA *fine* thing with [a link](/products/${id + 1}).\n\n- light\n- \`small\`\n\n| a | b |\n| - | - |\n| 1 | 2 |`,
}));

async function query(keeps) {
  await new Promise(setImmediate);
  return products.filter(keeps);
}

function authenticate(request, response, next) {
  response.locals.session = createHmac('sha256', 'shop')
    .update(request.get('cookie') ?? '')
    .digest('base64url');
  next();
}

function logRequest(request, response, next) {
  const startMs = performance.now();
  response.on('finish', () => JSON.stringify({ at: new Date(), url: request.url, ms: performance.now() - startMs }));
  next();
}

const api = express.Router();
api.use(authenticate);
api.get('/products', async function listProducts(request, response) {
  const found = await query(({ cents }) => cents < Number(request.query.below));
  found.sort((a, b) => a.cents - b.cents);
  response.json({ items: found.slice(0, 20).map(({ id, name, cents }) => ({ id, name, price: cents / 100 })) });
});
api.post('/orders', express.json(), async function placeOrder(request, response) {
  const found = await query(({ id }) => request.body.items.includes(id));
  const cents = found.reduce((sum, product) => sum + product.cents, 0);
  response.status(201).cookie('order', String(cents)).json({ cents });
});
// It stalls the event loop.
api.get('/export', function exportAll(_request, response) {
  const hash = createHash('sha1');
  for (const endMs = performance.now() + EXPORT_MS; performance.now() < endMs; ) hash.update(JSON.stringify(products));
  response.send(hash.digest('hex'));
});

const app = express();
app.use(logRequest);
app.use('/api', api);
app.get('/products/:id', async function showProduct(request, response) {
  const [product] = await query(({ id }) => id === Number(request.params.id));
  response.send(`<h1>${product.name}</h1>${marked.parse(product.text)}`);
});

const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
