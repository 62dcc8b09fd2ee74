"""Translation of strings outside a QObject, and loading the catalogues for the user's language."""

from importlib.resources import files

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from apportion.tables.numbers import Mark


def tr(text: str) -> str:
    return QCoreApplication.translate("", text)


def runs_text(count: int) -> str:
    return tr("1 run") if count == 1 else tr("{count:,} runs").format(count=count)


def decimal_mark() -> Mark:
    return "," if QLocale().decimalPoint() == "," else "."


def install_translations(application: QCoreApplication) -> None:
    """Load `translations/apportion_LANGUAGE.qm`. Qt's own buttons follow only then, so that languages never mix."""
    folders = {
        "apportion": str(files("apportion_resources") / "translations"),
        "qtbase": QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath),
    }
    for name, folder in folders.items():
        translator = QTranslator(application)
        if not translator.load(QLocale(), name, "_", folder):
            return
        application.installTranslator(translator)
