// A small JSON API on loopback, with a few awaits in each request. It sends its port to the parent, and then answers
// each message with what it has done so far. ../http-load.mjs drives it.
const { createHash } = require('node:crypto');
const { createServer } = require('node:http');

const products = Array.from({ length: 200 }, (_, id) => ({
  id,
  name: `product ${id}`,
  cents: 100 + ((id * 37) % 900),
}));
let requests = 0;

async function findProducts(limit, below) {
  await new Promise(setImmediate);
  return products.filter((product) => product.cents < below).slice(0, limit);
}

async function render(found) {
  const body = JSON.stringify({
    count: found.length,
    items: found.map(({ name, cents }) => ({ name, price: cents / 100 })),
  });
  return { body, etag: createHash('sha1').update(body).digest('base64') };
}

async function handle(request, response) {
  const { searchParams } = new URL(request.url, 'http://localhost');
  const found = await findProducts(Number(searchParams.get('limit')), Number(searchParams.get('below')));
  const { body, etag } = await render(found);
  response.writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body), etag });
  response.end(body);
  requests++;
}

// The client keeps its connections, however long it leaves them idle.
const server = createServer({ keepAliveTimeout: 0, headersTimeout: 0, requestTimeout: 0 }, handle);
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send({ requests, cpuSeconds: (user + system) / 1e6 });
});
process.on('disconnect', () => process.exit());
