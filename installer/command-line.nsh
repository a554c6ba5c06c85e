; Windows keeps this folder on each user's PATH, so the PATH itself need not be edited.
!define SIMPLEXPET_COMMAND "$LOCALAPPDATA\Microsoft\WindowsApps\simplexpet.cmd"

!macro customInstall
  ; A batch file is not Unicode, so the user's folder is named by its variable.
  StrLen $1 "$LOCALAPPDATA"
  StrCpy $2 "$INSTDIR" $1
  StrCpy $3 "$INSTDIR"
  StrCmp $2 "$LOCALAPPDATA" 0 +3
    StrCpy $3 "$INSTDIR" "" $1
    StrCpy $3 "%LOCALAPPDATA%$3"
  CreateDirectory "$LOCALAPPDATA\Microsoft\WindowsApps"
  FileOpen $0 "${SIMPLEXPET_COMMAND}" w
  FileWrite $0 '@setlocal$\r$\n@set ELECTRON_RUN_AS_NODE=1$\r$\n'
  FileWrite $0 '@"$3\${APP_EXECUTABLE_FILENAME}" "$3\resources\bin\command-line.mjs" %*$\r$\n'
  FileClose $0
!macroend

!macro customUnInstall
  Delete "${SIMPLEXPET_COMMAND}"
!macroend
