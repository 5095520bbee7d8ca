// The next scan replaces the number that is in the search box.
const finder = document.querySelector(".finder input");
if (finder.autofocus) finder.select();

// A scan ends with Enter, which would press the button that has the focus. Its digits go to the search box.
document.querySelector("main").addEventListener("keydown", ({ key, target, ctrlKey, altKey, metaKey }) => {
  if (/^[0-9]$/.test(key) && !(ctrlKey || altKey || metaKey) && target.matches(".btn")) {
    finder.focus();
  }
});
