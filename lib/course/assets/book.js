// Sphinx quotes from each page that a search finds. Keep the solutions out of those quotations.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const toText = Search.htmlToText;
  Search.htmlToText = (page, anchor) => toText(page.replace(/<details[^]*?<\/details>/g, ""), anchor);
});
