"""Records console.gif from the release binary. Needs `pip install pyte pillow` and the DejaVu fonts."""
import sys
from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "benches"))
from common import Console

COLUMNS, ROWS, CELL = 120, 38, (8, 16)
FONTS = [ImageFont.truetype(f"DejaVuSansMono{weight}.ttf", 13) for weight in ("", "-Bold")]
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
# Keys, and for how many milliseconds their outcome is shown.
STORY = [(" ", 1200), ("]", 1500), ("]", 1500), ("]", 1500), ("]", 3000), ("jjjj", 1000), ("f", 2500),
         ("u:diverse srlg\r", 3000), ("S", 2500), ("u1C", 2500), ("C:fail pce RHINE\r", 3000)]


def picture(screen: pyte.Screen) -> Image.Image:
    image = Image.new("RGB", (COLUMNS * CELL[0], ROWS * CELL[1]))
    draw = ImageDraw.Draw(image)
    cells = [(column * CELL[0], row * CELL[1], screen.buffer[row][column]) for row in range(ROWS) for column in range(COLUMNS)]

    def colours(cell: pyte.screens.Char) -> list[str]:
        pair = [f"#{colour}" if colour != "default" else usual for colour, usual in ((cell.fg, "white"), (cell.bg, "black"))]
        return pair[::-1] if cell.reverse else pair

    for x, y, cell in cells:
        draw.rectangle([x, y, x + CELL[0], y + CELL[1]], fill=colours(cell)[1])
    for x, y, cell in cells:
        if "\u2800" <= cell.data <= "\u28ff":
            for across, down in (dot for bit, dot in enumerate(DOTS) if ord(cell.data) >> bit & 1):
                draw.rectangle([x + 4 * across + 1, y + 4 * down + 1, x + 4 * across + 2, y + 4 * down + 2], fill=colours(cell)[0])
        else:
            draw.text((x, y), cell.data, font=FONTS[cell.bold], fill=colours(cell)[0])
    return image


screen, console, frames = pyte.Screen(COLUMNS, ROWS), Console(["--theme", "dark"], COLUMNS, ROWS), []
stream = pyte.ByteStream(screen)
stream.feed(console.send("", quiet=0.05)[1])
for keys, _ in STORY:
    stream.feed(console.send(keys, patience=1)[1])
    frames.append(picture(screen))
console.close()
frames[0].save(HERE / "console.gif", save_all=True, append_images=frames[1:], duration=[step[1] for step in STORY], loop=0, optimize=True)
