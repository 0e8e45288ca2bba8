// Lets the theme's download button save the notebook, as the link at the end of the page does.
document.addEventListener("DOMContentLoaded", () => {
  const link = document.querySelector(".notebook-download a");
  const button = document.querySelector(".btn-download-source-button");
  if (!link || !button) return;
  Object.assign(button, { href: link.href, download: link.download, target: "" });
});

// A link to a folded listing opens it.
for (const event of ["DOMContentLoaded", "hashchange"]) {
  window.addEventListener(event, () => {
    const target = document.getElementById(location.hash.slice(1));
    if (target instanceof HTMLDetailsElement) target.open = true;
  });
}
