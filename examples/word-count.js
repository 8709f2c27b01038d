// Ranks the words of this project's documentation, and finds the ones that are a typo apart.
// Try: calltime trace examples/word-count.js
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

function readDocs() {
  const folder = join(__dirname, '../docs');
  const pages = readdirSync(folder).filter((name) => name.endsWith('.md'));
  return pages.map((name) => readFileSync(join(folder, name), 'utf8')).join('\n');
}

function countWords(text) {
  const counts = new Map();
  for (const word of text.toLowerCase().match(/[a-z]{5,}/g)) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}

function mergeSort(items, compare) {
  if (items.length < 2) return items;
  const half = items.length >> 1;
  return mergeSorted(mergeSort(items.slice(0, half), compare), mergeSort(items.slice(half), compare), compare);
}

function mergeSorted(left, right, compare) {
  const merged = [];
  while (left.length > 0 && right.length > 0) merged.push((compare(left[0], right[0]) <= 0 ? left : right).shift());
  return merged.concat(left, right);
}

function editDistance(a, b) {
  let row = [...Array(b.length + 1).keys()];
  for (let i = 0; i < a.length; i++) row = nextRow(row, a[i], b);
  return row[b.length];
}

function nextRow(above, letter, word) {
  const row = [above[0] + 1];
  for (let j = 0; j < word.length; j++) {
    row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (letter === word[j] ? 0 : 1)));
  }
  return row;
}

function countLookalikes(words) {
  let pairs = 0;
  for (let i = 0; i < words.length; i++) {
    for (let j = 0; j < i; j++) if (editDistance(words[i], words[j]) === 1) pairs++;
  }
  return pairs;
}

const byCount = (a, b) => b[1] - a[1];
const words = mergeSort([...countWords(readDocs())], byCount).map(([word]) => word);
console.log(`Most used: ${words.slice(0, 5).join(', ')}`);
console.log(`Pairs one letter apart, among the top 600: ${countLookalikes(words.slice(0, 600))}`);
