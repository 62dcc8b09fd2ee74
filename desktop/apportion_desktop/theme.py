"""The light and dark themes."""

from dataclasses import asdict, dataclass
from string import Template
from typing import Literal

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from apportion_desktop.resources import ICONS

Mode = Literal["system", "light", "dark"]


@dataclass(frozen=True)
class Colours:
    """Pages sit on `surface`; the frame around them is `window`; headers and cards are `raised`."""

    dark: bool
    window: str
    surface: str
    raised: str
    text: str
    muted: str
    disabled: str
    border: str
    grid: str
    accent: str
    on_accent: str
    selection: str
    good: str
    warning: str
    error: str
    good_fill: str
    warning_fill: str
    error_fill: str
    info_fill: str


LIGHT = Colours(
    dark=False,
    window="#F2F4F7",
    surface="#FFFFFF",
    raised="#F7F8FA",
    text="#1C2430",
    muted="#5A6573",
    disabled="#A0A8B3",
    border="#CBD1D9",
    grid="#E5E8ED",
    accent="#0068A5",
    on_accent="#FFFFFF",
    selection="#D7E8F5",
    good="#15753F",
    warning="#925B00",
    error="#BB2D20",
    good_fill="#E7F5EC",
    warning_fill="#FDF4DF",
    error_fill="#FCECEA",
    info_fill="#EAF3FA",
)
DARK = Colours(
    dark=True,
    window="#191C21",
    surface="#22262C",
    raised="#2A2F37",
    text="#E4E8ED",
    muted="#9FA9B6",
    disabled="#626B77",
    border="#47505C",
    grid="#343A43",
    accent="#5BB0EA",
    on_accent="#0C1C28",
    selection="#243E53",
    good="#62CB90",
    warning="#E9B75A",
    error="#F58E84",
    good_fill="#20382C",
    warning_fill="#3C3322",
    error_fill="#422A2A",
    info_fill="#233444",
)

_STYLE = Template("""
QToolTip { background: $raised; color: $text; border: 1px solid $border; padding: 4px; }
QMainWindow, QMenuBar, QToolBar, QStatusBar, #sidebar { background: $window; }
QToolBar { border: none; border-bottom: 1px solid $grid; padding: 4px 8px; spacing: 2px; }
QToolBar::separator { background: $border; width: 1px; margin: 7px 8px; }
QStatusBar { border-top: 1px solid $grid; }
QStatusBar::item { border: none; }
QMenuBar::item { padding: 4px 10px; background: transparent; }
QMenuBar::item:selected { background: $selection; border-radius: 4px; }
QMenu { background: $surface; border: 1px solid $border; padding: 4px; }
QMenu::item { padding: 5px 22px 5px 14px; border-radius: 4px; }
QMenu::item:selected { background: $selection; }
QMenu::item:disabled { color: $disabled; }
QMenu::separator { height: 1px; background: $grid; margin: 4px 6px; }
QMenu::indicator { left: 6px; }
QToolButton { border: 1px solid transparent; border-radius: 5px; padding: 4px 7px; background: transparent; }
QToolButton:hover { background: $grid; }
QToolButton:pressed, QToolButton:checked { background: $selection; }
QToolButton:focus { border-color: $accent; }
QToolButton[role="fold"] { font-weight: 600; padding: 4px 6px 4px 0; }
QToolButton[role="fold"]:checked { background: transparent; }
QPushButton { background: $raised; border: 1px solid $border; border-radius: 5px; padding: 5px 14px; }
QPushButton:hover { background: $grid; }
QPushButton:pressed, QPushButton:checked { background: $selection; }
QPushButton:focus { border-color: $accent; }
QPushButton:default, *[primary="true"] { background: $accent; color: $on_accent; border-color: $accent; }
QPushButton[primary="true"], QToolButton[primary="true"] { background: $accent; color: $on_accent; }
QPushButton[primary="true"]:hover, QToolButton[primary="true"]:hover, QPushButton[primary="true"]:focus,
QPushButton:default:focus { background: $accent; border-color: $text; }
QPushButton:disabled, QPushButton[primary="true"]:disabled, QToolButton[primary="true"]:disabled {
    background: $raised; color: $disabled; border-color: $grid; }
QLineEdit, QComboBox { background: $surface; border: 1px solid $border; border-radius: 4px; padding: 4px 6px; }
QPlainTextEdit, QTextEdit { background: $surface; border: 1px solid $border; border-radius: 4px; }
QLineEdit:focus, QComboBox:focus, QPlainTextEdit:focus { border-color: $accent; }
QLineEdit:disabled, QComboBox:disabled { background: $raised; color: $disabled; border-color: $grid; }
QLineEdit[invalid="true"], QComboBox[invalid="true"], QPlainTextEdit[invalid="true"] {
    border-color: $error; background: $error_fill; }
QAbstractItemView QLineEdit, QAbstractItemView QComboBox { border-radius: 0; padding: 0 4px; }
QAbstractSpinBox QLineEdit, QComboBox QLineEdit { border: none; padding: 0; }
QComboBox { combobox-popup: 0; }
QComboBox::drop-down { border: none; width: 22px; }
QComboBox::down-arrow { image: url("$icons/style-down.svg"); width: 12px; height: 12px; }
QCheckBox, QRadioButton { spacing: 8px; }
QCheckBox::indicator, QAbstractItemView::indicator, QRadioButton::indicator {
    width: 14px; height: 14px; border: 1px solid $muted; border-radius: 3px; background: $surface; }
QRadioButton::indicator { border-radius: 8px; }
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked, QRadioButton::indicator:checked {
    background: #0072B2; border-color: #0072B2; image: url("$icons/style-tick.svg"); }
QCheckBox::indicator:focus, QRadioButton::indicator:focus { border-color: $text; }
QCheckBox::indicator:disabled, QRadioButton::indicator:disabled { background: $grid; border-color: $border; }
QTableView, QListView, QTreeView { border: 1px solid $border; gridline-color: $grid; }
QListView::item { padding: 2px; }
QListView::item:selected { background: $selection; color: $text; }
QHeaderView { background: $raised; border: none; }
QHeaderView::section, QTableCornerButton::section {
    background: $raised; color: $muted; border: none; padding: 4px 6px;
    border-bottom: 1px solid $grid; border-right: 1px solid $grid; }
QTabWidget::pane { border: none; border-top: 1px solid $grid; }
QTabBar::tab { padding: 7px 14px; color: $muted; border: none; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QTabBar::tab:hover, QTabBar::tab:focus { color: $accent; }
QSlider { min-height: 18px; }
QSlider::groove { background: $border; height: 4px; border-radius: 2px; }
QSlider::handle { background: $accent; border: 2px solid $surface; width: 12px; margin: -6px 0; border-radius: 8px; }
QSlider::handle:hover, QSlider::handle:focus { border-color: $text; }
QSplitter::handle { background: transparent; }
QProgressBar { background: $grid; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QAbstractScrollArea::corner { background: transparent; border: none; }
QScrollBar { background: transparent; border: none; }
QScrollBar:vertical { width: 12px; }
QScrollBar:horizontal { height: 12px; }
QScrollBar::handle { background: $border; border-radius: 4px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::handle:hover { background: $muted; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="mistake"] { color: $error; }
QFrame[level] { border-radius: 6px; }
QFrame[flush="true"] { border-radius: 0; }
QFrame[level="info"] { background: $info_fill; }
QFrame[level="good"] { background: $good_fill; }
QFrame[level="warning"] { background: $warning_fill; }
QFrame[level="error"] { background: $error_fill; }
QPushButton[role="card"] { border-color: $grid; border-radius: 8px; padding: 0; }
QPushButton[role="entry"] { border-color: transparent; background: transparent; padding: 0; }
QPushButton[role="card"]:hover, QPushButton[role="entry"]:hover { background: $info_fill; }
QPushButton[role="card"]:hover, QPushButton[role="card"]:focus, QPushButton[role="entry"]:focus {
    border-color: $accent; }
#sidebar { border-right: 1px solid $grid; }
#title { background: transparent; border-color: transparent; font-weight: 600; padding: 5px 8px; }
#title:hover { border-color: $border; }
#title:focus { background: $surface; border-color: $accent; }
#tree { background: $window; border: none; outline: none; }
""")


class _Notifier(QObject):
    changed = Signal()


notifier = _Notifier()
_current: Colours | None = None


def colours() -> Colours:
    return _current or LIGHT


def apply_theme(mode: Mode) -> None:
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    # The system draws the title bar and the file dialogs, and has to be told.
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    with QSignalBlocker(application.styleHints()):
        application.styleHints().setColorScheme(schemes.get(mode, Qt.ColorScheme.Unknown))
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if mode == "dark" or (mode == "system" and system_is_dark) else LIGHT
    if chosen is _current:
        return
    if _current is None:
        application.setStyle("Fusion")
    _current = chosen
    # Replacing one style sheet by another restyles each widget once for every ancestor.
    application.setStyleSheet("")
    application.setPalette(_palette(chosen))
    application.setStyleSheet(_STYLE.substitute(asdict(chosen), icons=ICONS.as_posix()))
    notifier.changed.emit()


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.raised), QColor(theme.surface))
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    for colour, roles in (
        (theme.text, texts),
        (theme.surface, (role.Window, role.Base)),
        (theme.raised, (role.Button, role.AlternateBase, role.ToolTipBase)),
        (theme.selection, (role.Highlight,)),
        (theme.accent, (role.Accent, role.Link, role.LinkVisited)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.border, (role.Mid, role.Dark)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.disabled))
    return palette
