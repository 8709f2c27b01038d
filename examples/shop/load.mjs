// Plays the shop's visitors: the same requests on every run, one after the other.
// It has no `await`, so that those in a profile are all the server's.
import { Agent, request } from 'node:http';

const VISITORS = 100;
const PAUSE_MS = 15;
const WORDS = ['cafe', 'teapot', 'zurich', 'creme+mug'];

function requestsOf(visitor) {
  const requests = [['GET', `/search?q=${WORDS[visitor % WORDS.length]}`]];
  for (let id = 1; id <= 5; id++) requests.push(['GET', `/products/${id}?visitor=${visitor}`]);
  if (visitor % 5 === 0) requests.push(['GET', '/orders']);
  if (visitor === VISITORS / 2) requests.push(['POST', '/login']);
  return requests;
}

export function sendLoad(port, onDone) {
  const agent = new Agent({ keepAlive: true });
  let served = 0;

  function send([[method, path], ...rest], onSent) {
    request({ host: '127.0.0.1', port, method, path, agent }, (response) => {
      if (response.statusCode === 200) served++;
      response.resume().on('end', () => (rest.length > 0 ? send(rest, onSent) : onSent()));
    }).end();
  }

  function visit(visitor) {
    if (visitor < VISITORS) return send(requestsOf(visitor), () => setTimeout(visit, PAUSE_MS, visitor + 1));
    console.log(`Served ${served} requests.`);
    agent.destroy();
    onDone();
  }
  visit(0);
}
