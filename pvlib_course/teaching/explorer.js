// Swaps an explorer's stored frames as its controls move. _explorer.py puts this in the page.
((box) => {
  const { frames, texts } = JSON.parse(box.querySelector("script").textContent);
  const controls = [...box.querySelectorAll("input, select")];
  const update = () => {
    const [source, caption] = frames[controls.map((control) => control.value).join()];
    box.querySelector("img").src = source;
    box.querySelector(".pv-caption").textContent = caption;
    controls.forEach((control, k) => {
      if (control.type !== "range") return;
      control.setAttribute("aria-valuetext", texts[k][control.value]);
      control.nextElementSibling.textContent = texts[k][control.value];
    });
  };
  box.addEventListener("input", update);
  // The theme turns the page on the arrow keys, which here belong to the controls.
  box.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  // A browser may restore the controls' positions when the reader comes back to the page.
  addEventListener("pageshow", update);
  update();
})(document.currentScript.parentElement);
