// Follows each unfinished task on the page, and reloads the page when there is something new to show.

async function follow(box) {
  for (let pause = 200; ; pause = Math.min(pause * 1.3, 3000)) {
    await new Promise((resume) => setTimeout(resume, pause));
    const response = await fetch(box.dataset.taskProgress).catch(() => null);
    if (response?.redirected) return location.reload(); // Signed out meanwhile.
    if (!response?.ok) continue;
    const task = await response.json();
    if (task.finished || String(task.postponed) !== box.dataset.postponed) return location.reload();
    box.querySelector("[data-status]").textContent = task.status;
    if (task.progress > 0) box.querySelector("progress").value = task.progress;
  }
}

document.querySelectorAll("[data-task-progress]").forEach(follow);
