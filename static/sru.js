// Lets a cataloguer scan one ISBN after another, without touching the mouse.
const searchBox = document.querySelector(".finder input");

// The next scan replaces the number that is in the search box.
if (searchBox.autofocus) searchBox.select();

// A scan ends with Enter, which would press the button that has the focus. Its digits go to the search box.
document.querySelector("main").addEventListener("keydown", (event) => {
  const isDigit = /^[0-9]$/.test(event.key);
  const isShortcut = event.ctrlKey || event.altKey || event.metaKey;
  if (isDigit && !isShortcut && event.target.matches(".btn")) {
    searchBox.focus();
  }
});
