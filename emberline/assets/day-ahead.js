/* The browser's part of the day-ahead tab and of the real-time load. */
(() => {
  const send = emberline.sender("real-time-ticket");

  emberline.onResults(() => {
    const { plan } = emberline.shown;
    if (plan) send({ query: emberline.without(plan.query, ["risk", "confidence", "date"]) });
  });

  // Each button is redrawn by its own press, and the keyboard should not be sent back to the top of the page.
  emberline.onClick("[name=use-day-ahead]", (button) => {
    button.closest("[tabindex]").focus();
    emberline.edit({ day_ahead: button.value || null });
  });
  emberline.onClick("[name=take-off-line]", (button) => {
    document.getElementById("day-open").focus();
    emberline.edit({ unavailable: [...new Set([...emberline.valueOf("unavailable"), ...button.value.split(",")])].join() });
  });
})();
