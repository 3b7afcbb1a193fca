; A per-user installer, which needs no administrator. After packaging/build.py, run:
;   iscc /DVersion=0.1.0 packaging\windows\mortdesk.iss

[Setup]
AppId=mortdesk
AppName=mortdesk
AppVersion={#Version}
SourceDir=..\..
OutputDir=dist
OutputBaseFilename=mortdesk-{#Version}-setup
PrivilegesRequired=lowest
DefaultDirName={autopf}\mortdesk
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
; Qt needs Windows 10, version 1809.
MinVersion=10.0.17763
ChangesAssociations=yes
LicenseFile=LICENSE
SetupIconFile=resources\icons\mortdesk.ico
UninstallDisplayIcon={app}\mortdesk-window.exe
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; An earlier release's libraries must not mix with this one's.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\mortdesk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\mortdesk"; Filename: "{app}\mortdesk-window.exe"

[Registry]
Root: HKCU; Subkey: "Software\Classes\.mortdesk"; ValueType: string; ValueData: "mortdesk.project"; Flags: uninsdeletekey
Root: HKCU; Subkey: "Software\Classes\mortdesk.project"; ValueType: string; ValueData: "mortdesk project"; Flags: uninsdeletekey
Root: HKCU; Subkey: "Software\Classes\mortdesk.project\DefaultIcon"; ValueType: string; ValueData: "{app}\mortdesk-window.exe,0"
Root: HKCU; Subkey: "Software\Classes\mortdesk.project\shell\open\command"; ValueType: string; ValueData: """{app}\mortdesk-window.exe"" ""%1"""

[Run]
Filename: "{app}\mortdesk-window.exe"; Description: "Start mortdesk"; Flags: nowait postinstall skipifsilent
