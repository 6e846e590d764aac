// Run inside an exported deck. Returns a line for each slide that overflows or has a broken formula.
() => Reveal.getSlides().flatMap((slide, index) => {
  Reveal.slide(index);
  const page = slide.querySelector(".page");
  const frame = page.getBoundingClientRect();
  const parts = [...page.querySelectorAll(".cell, img, table, pre, mjx-container > svg")];
  const beyond = (side, margin) =>
    Math.round(Math.max(0, ...parts.map((part) => part.getBoundingClientRect()[side] - frame[side] + margin)));
  const faults = [];
  if (beyond("bottom", 24)) faults.push(`${beyond("bottom", 24)} px too tall`);
  if (beyond("right", 10)) faults.push(`${beyond("right", 10)} px too wide`);
  for (const error of slide.querySelectorAll("[data-mjx-error]")) faults.push(`formula: ${error.dataset.mjxError}`);
  for (const formula of slide.querySelectorAll(".math"))
    if (!formula.querySelector("mjx-container")) faults.push(`formula not typeset: ${formula.textContent}`);
  const prose = slide.cloneNode(true);
  prose.querySelectorAll("pre, code, .math, .table").forEach((part) => part.remove());
  if (/\$|\\[a-z]{2}/.test(prose.textContent)) faults.push("TeX shows as text: look for an unmatched $");
  const opening = page.textContent.trim().replace(/\s+/g, " ").slice(0, 50);
  return faults.map((fault) => `slide ${index + 1} ("${opening}"): ${fault}`);
})
