; The per-user Windows installer. setup_program.py defines VERSION, BUNDLE, ICON and OUTPUT.
; /S installs or uninstalls silently; /D=FOLDER, last and unquoted, chooses the folder.
!ifdef STUB_32_BIT
    Target x86-unicode
!else
    Target amd64-unicode
!endif
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma

!include LogicLib.nsh
!include MUI2.nsh
!include WinMessages.nsh
!include WordFunc.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Apportion"
!define CLASSES "Software\Classes"
!define WINDOW "$INSTDIR\apportion-desktop.exe"

Name "Apportion"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Apportion"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" "InstallLocation"
BrandingText "Apportion ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Apportion"
VIAddVersionKey FileDescription "Apportion installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The Apportion developers"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Apportion will be removed. Your projects and reports stay where they are."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows refuses to open a running program for writing.
!macro WaitUntilClosed PROGRAM
    ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
        ClearErrors
        FileOpen $0 "$INSTDIR\${PROGRAM}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "Apportion is running. Close it, then press Retry." /SD IDCANCEL IDCANCEL`
            SetErrorLevel 2
            Abort "Apportion is running."
        ${EndIf}
    ${Loop}
!macroend

; Only the program's own files go: someone may have saved a project in its folder.
!macro RemoveProgram
    !insertmacro WaitUntilClosed "apportion-desktop.exe"
    !insertmacro WaitUntilClosed "apportion.exe"
    ${If} ${FileExists} "${WINDOW}"
        RMDir /r "$INSTDIR\_internal"
    ${EndIf}
    Delete "${WINDOW}"
    Delete "$INSTDIR\apportion.exe"
!macroend

; Sets $0 to the user's PATH, and $1 to 1 if it can be rewritten: NSIS reads a string that is too long as empty.
!macro ReadPath
    ReadRegStr $0 HKCU Environment Path
    StrLen $2 "$0;;$INSTDIR;;"
    StrCpy $1 1
    ${If} $2 >= ${NSIS_MAX_STRLEN}
        StrCpy $1 0
    ${ElseIf} $0 == ""
        ; Ask Windows for its size, to tell a long one from none. The handle is HKEY_CURRENT_USER; 2 is "not found".
        System::Call 'advapi32::RegGetValueW(p -2147483647, w "Environment", w "Path", i 0x1000FFFF, p 0, p 0, *i 0 r2) i.r3'
        ${If} $3 <> 2
        ${AndIf} $2 > 4
            StrCpy $1 0
        ${EndIf}
    ${EndIf}
!macroend

!macro AnnounceChanges
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
    System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Section
    !insertmacro RemoveProgram
    SetOutPath "$INSTDIR"
    File /r "${BUNDLE}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    SetOutPath "$DOCUMENTS"
    CreateShortcut "$SMPROGRAMS\Apportion.lnk" "${WINDOW}"

    WriteRegStr HKCU "${CLASSES}\.apportion" "" "Apportion.Project"
    WriteRegStr HKCU "${CLASSES}\Apportion.Project" "" "Apportion project"
    WriteRegStr HKCU "${CLASSES}\Apportion.Project\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${CLASSES}\Apportion.Project\shell\open\command" "" '"${WINDOW}" "%1"'

    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "Apportion"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
    WriteRegStr HKCU "${UNINSTALL_KEY}" Publisher "The Apportion developers"
    WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1

    !insertmacro ReadPath
    ${WordReplace} ";$0;" ";$INSTDIR;" ";" "+" $2
    ${If} $1 = 0
        DetailPrint "Your PATH is too long to change safely. Add $INSTDIR to it to use the command line."
    ${ElseIf} $0 == ""
        WriteRegExpandStr HKCU Environment Path "$INSTDIR"
    ${ElseIf} $2 == ";$0;"
        WriteRegExpandStr HKCU Environment Path "$0;$INSTDIR"
    ${EndIf}
    !insertmacro AnnounceChanges
SectionEnd

Section Uninstall
    !insertmacro RemoveProgram
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\Apportion.lnk"
    DeleteRegKey HKCU "${CLASSES}\.apportion"
    DeleteRegKey HKCU "${CLASSES}\Apportion.Project"
    DeleteRegKey HKCU "${UNINSTALL_KEY}"

    !insertmacro ReadPath
    ${WordReplace} ";$0;" ";$INSTDIR;" ";" "+" $2
    ${If} $1 = 1
    ${AndIf} $2 != ";$0;"
        StrCpy $2 $2 -1 1
        WriteRegExpandStr HKCU Environment Path $2
    ${EndIf}
    !insertmacro AnnounceChanges
SectionEnd
