/** Throws unless the two are the same. It runs no regular expression, unlike `node:assert`. */
exports.expectSame = function expectSame(actual, expected) {
  if (actual === expected) return;
  const [got, wanted] = [String(actual), String(expected)];
  let at = 0;
  while (at < got.length && got[at] === wanted[at]) at++;
  const excerpt = (text) => JSON.stringify(text.slice(at, at + 40));
  throw new Error(`got ${excerpt(got)} for ${excerpt(wanted)} at character ${at}`);
};
