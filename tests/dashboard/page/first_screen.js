/* What is wrong with the first screen: anything beyond the window, cut short, or written over other text. */
() => {
  const faults = [];
  const page = document.documentElement;
  const within = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 2 && a.bottom <= b.bottom + 2;
  const screen = new DOMRect(0, 0, innerWidth, innerHeight);
  if (page.scrollWidth > innerWidth || page.scrollHeight > innerHeight) faults.push("the page scrolls");
  for (const part of document.querySelectorAll(".map-stage, .sliders input, #headline, #panel-risk .tile")) {
    if (!within(part.getBoundingClientRect(), screen)) faults.push(`${part.id || part.className} is beyond the window`);
  }
  const texts = [];
  const walker = document.createTreeWalker(document.querySelector(".app"), NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const [node, range] = [walker.currentNode, document.createRange()];
    const holder = node.parentElement;
    if (!node.data.trim() || !holder.checkVisibility() || getComputedStyle(holder).clipPath.startsWith("inset")) continue;
    if (holder.clientWidth && holder.scrollWidth > holder.clientWidth + 1 && !holder.closest("svg")) faults.push(`"${node.data}" is cut short`);
    range.selectNode(node);
    const frame = holder.closest(".plot, .card-like, header").getBoundingClientRect();
    for (const box of range.getClientRects()) {
      if (!within(box, frame)) faults.push(`"${node.data}" is beyond its frame`);
      texts.push({ box, text: node.data });
    }
  }
  const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 3 && b.top < a.bottom - 3;
  texts.forEach((one, at) => texts.slice(0, at).forEach((other) => meet(one.box, other.box) && faults.push(`"${one.text}" overlaps "${other.text}"`)));
  return texts.length > 100 ? faults : ["the screen is nearly empty"];
}
