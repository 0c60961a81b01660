// Runs as the onload handler of the widget's <style>, which is `this`.
const root = this.closest(".sf-live");
const HEADER = ".jupyter-widget-Collapse-header";
const put = (node, name, value) => {
  if (node && node.getAttribute(name) !== value) node.setAttribute(name, value);
};

// ipywidgets gives a slider no accessible name, announces the index of its position instead of its
// value, and leaves the header of an accordion out of the keyboard's reach.
const makeAccessible = () => {
  for (const control of root.querySelectorAll(".sf-control")) {
    const name = control.querySelector(".widget-label")?.textContent;
    const handle = control.querySelector(".noUi-handle");
    put(handle, "aria-label", name);
    put(handle, "aria-valuetext", control.querySelector(".widget-readout")?.textContent);
    put(control.querySelector("input"), "aria-label", `${name}, typed`);
  }
  for (const header of root.querySelectorAll(HEADER)) {
    put(header, "role", "button");
    put(header, "tabindex", "0");
    put(header, "aria-expanded", `${header.parentNode.matches(".jupyter-widget-Collapse-open")}`);
  }
  put(root.querySelector(".sf-sentence"), "role", "status");
  put(root.querySelector(".sf-notice"), "role", "alert");
  root.querySelectorAll(".widget-image").forEach((tile, index) => {
    put(tile, "alt", index ? "" : "Plot for the present settings");
  });
};

// The keys that work a control must not also reach the notebook, where Enter edits the cell and
// the arrows select another one.
const handleKey = (event) => {
  const modified = event.shiftKey || event.ctrlKey || event.altKey || event.metaKey;
  if (modified || !/^(Enter| |Arrow\w+|Home|End)$/.test(event.key)) return;
  event.stopPropagation();
  // End goes to the slider's original last index, one short once a typed value has added a stop.
  if (event.key === "End" && event.target.matches(".noUi-handle")) {
    event.target.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  }
  if (event.target.matches(HEADER) && ["Enter", " "].includes(event.key)) {
    event.preventDefault();
    event.target.click();
  }
};

// ipywidgets marks a widget as disconnected when its kernel restarts, but not when the kernel is
// shut down. For that, the server is asked which kernels are running.
const showWhetherStopped = (widget) => {
  const stopped = widget.matches(".jupyter-widgets-disconnected, [data-kernel-gone]");
  widget.toggleAttribute("data-stopped", stopped);
  for (const node of widget.querySelectorAll(".sf-control, .widget-button")) node.inert = stopped;
};
const checkKernels = async () => {
  const styles = () => document.querySelectorAll(".sf-live style[data-kernel]");
  const config = document.getElementById("jupyter-config-data");
  if (!styles().length || !config) return;
  const { baseUrl, token } = JSON.parse(config.textContent);
  const headers = token ? { Authorization: `token ${token}` } : {};
  let running = []; // A server that cannot be reached runs no kernel for this page.
  try {
    const reply = await fetch(`${baseUrl}api/kernels?no_track_activity=1`, { headers });
    if (!reply.ok) return;
    running = (await reply.json()).map((kernel) => kernel.id);
  } catch {}
  // Only a kernel that was once listed counts as gone, since some servers use other ids.
  for (const id of running) window.sfKernels.add(id);
  for (const style of styles()) {
    const [id, widget] = [style.dataset.kernel, style.closest(".sf-live")];
    widget.toggleAttribute("data-kernel-gone", window.sfKernels.has(id) && !running.includes(id));
    showWhetherStopped(widget);
  }
};

if (root && !root.observer) {
  root.observer = new MutationObserver((changes) => {
    makeAccessible();
    showWhetherStopped(root);
    if (changes.some((change) => change.oldValue?.includes("sf-scroll"))) root.scrollIntoView();
  });
  root.observer.observe(root, {
    subtree: true,
    childList: true,
    attributeFilter: ["aria-valuetext", "class"],
    attributeOldValue: true,
  });
  makeAccessible();
  showWhetherStopped(root);
  root.addEventListener("keydown", handleKey);
  if (!window.sfKernels) {
    window.sfKernels = new Set(); // One timer serves every widget on the page.
    setInterval(checkKernels, 2000);
  }
  checkKernels();
}
