// Stands in for a database, so that the example needs none. A query takes a millisecond or two.
import { setTimeout as sleep } from 'node:timers/promises';

const STYLES = ['Café', 'Crème', 'Rosé', 'Naïve', 'Piñata', 'Zürich', 'Façade'];
const THINGS = ['mug', 'lamp', 'chair', 'teapot', 'blanket', 'notebook', 'umbrella', 'backpack'];

export function loadProducts() {
  const products = [];
  for (let id = 0; id < 15_000; id++) {
    products.push({ id, name: [STYLES[id % STYLES.length], THINGS[id % THINGS.length], 'no.', id].join(' ') });
  }
  return products;
}

export function findOrders() {
  const orders = Array.from({ length: 25 }, (_, id) => ({ id, customerId: 100 + id }));
  return sleep(1, orders);
}

export function findCustomer(id) {
  return sleep(1, { id, name: `Customer ${id}` });
}
