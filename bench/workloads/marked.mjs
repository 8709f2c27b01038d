// marked renders a long Markdown document, again and again.
import { marked } from 'marked';

const section = (number) => `
## Section ${number}: *emphasis* and \`code\`

A paragraph with **strong words**, a [link](https://example.com/${number} "title"), ~~a mistake~~ and
an ![image](picture-${number}.png), that goes on over a second line & holds <em>inline HTML</em>.

- the first item
- the second, with _stress_
  1. nested and numbered
  2. [x] done

> A quotation, with \`code\` in it.

| name | value |
| --- | ---: |
| row ${number} | ${number * 7} |

\`\`\`js
const answer = ${number};
\`\`\`
`;

const markdown = Array.from({ length: 100 }, (_, number) => section(number)).join('');
let characters = 0;
for (let round = 0; round < 120; round++) characters += marked.parse(markdown).length;
console.log(`${characters} characters of HTML`);
