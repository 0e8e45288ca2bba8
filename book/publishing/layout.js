// Waits for the maths, shrinks what is wider than the page, and returns what is still wrong.
async () => {
  await MathJax.startup.promise;
  await document.fonts.ready;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const SMALLEST = 0.55; // below this, print is no longer legible

  // A line may break after a formula, which would send a comma alone to the next.
  for (const formula of all("span.math")) {
    const next = formula.nextSibling;
    const marks = next?.nodeType === Node.TEXT_NODE && next.data.match(/^[.,;:!?)]+/);
    if (!marks) continue;
    next.splitText(marks[0].length);
    formula.append(next);
  }

  function shrink(box, apply) {
    const tooWide = () => box.scrollWidth > box.clientWidth + 1;
    for (let scale = 0.97; scale >= SMALLEST && tooWide(); scale -= 0.03) apply(scale);
  }
  for (const box of all("div.math")) shrink(box, (scale) => (box.style.fontSize = `${scale}em`));
  for (const table of all("table")) shrink(table.parentNode, (scale) => (table.style.zoom = scale));

  // A short block stays whole. A long one may break, or it would leave half a page empty.
  for (const block of all(".cell_input, pre, .book-table, table, .verdict, .solution")) {
    if (block.offsetHeight < 260) block.style.breakInside = "avoid";
  }

  // Chromium would shrink or clip the whole book to fit one wide line.
  const describe = (node) =>
    `${node.closest("article")?.id}: ${node.textContent.trim().slice(0, 60) || node.localName}`;
  return [
    ...all("article").filter((node) => node.scrollWidth > node.clientWidth + 1)
      .map((node) => `too wide for the page in ${node.id}`),
    ...all("img").filter((node) => !node.naturalWidth)
      .map((node) => `an image is missing in ${describe(node)}`),
    ...all("mjx-merror").map((node) => `maths failed in ${describe(node)}`),
  ];
}
