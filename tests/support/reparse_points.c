// SIMULATED: Windows's links, junctions and other reparse points, which Wine lacks.
//
// A reparse point is an ordinary file or directory whose modification time is a mark that holds
// its tag. Its data is in C:\reparse, under its file number. This library hooks the system calls
// that would see one, and follows links by Windows's rules before Wine gets a path.
// With -DLAUNCHER, this builds a program that runs a command with the library loaded.

#include <stdio.h>
#include <windows.h>
#include <winternl.h>

#ifdef LAUNCHER

int main(void) {
  static const char library[] = "C:\\test\\reparse_points.dll";
  STARTUPINFOW startup = {sizeof startup};
  PROCESS_INFORMATION child;
  WCHAR *command = wcschr(GetCommandLineW(), ' ') + 1;
  if (!CreateProcessW(0, command, 0, 0, TRUE, CREATE_SUSPENDED, 0, 0, &startup, &child)) return 127;
  void *name = VirtualAllocEx(child.hProcess, 0, sizeof library, MEM_COMMIT, PAGE_READWRITE);
  WriteProcessMemory(child.hProcess, name, library, sizeof library, 0);
  QueueUserAPC((PAPCFUNC)GetProcAddress(GetModuleHandleA("kernel32"), "LoadLibraryA"), child.hThread, (ULONG_PTR)name);
  ResumeThread(child.hThread);
  WaitForSingleObject(child.hProcess, INFINITE);
  DWORD status;
  GetExitCodeProcess(child.hProcess, &status);
  return status;
}

#else

enum { MARK = 0x01b00000, LONGEST = 33000, RELATIVE_LINK = 1, MAX_LINKS = 63 };
static const NTSTATUS NOT_A_REPARSE_POINT = 0xC0000275, TAG_NOT_HANDLED = 0xC0000279, NOT_RESOLVED = 0xC0000280;

// REPARSE_DATA_BUFFER of <ntifs.h>. Only a symbolic link has `flags`: a junction's names start there.
typedef struct {
  ULONG tag;
  USHORT length, reserved, target_offset, target_length, print_offset, print_length;
  ULONG flags;
  WCHAR names[8180];
} Reparse;

typedef NTSTATUS (*Call)();
static Call create, query, query_name, query_full_name, list, control, set_information, query_object, find_next;
static HANDLE (*create_file)();

static ULONG tag_of(LARGE_INTEGER written) { return written.HighPart == MARK ? written.LowPart : 0; }

static ULONG tag_at(HANDLE file) {
  FILE_BASIC_INFORMATION basic;
  IO_STATUS_BLOCK io;
  return query(file, &io, &basic, sizeof basic, FileBasicInformation) ? 0 : tag_of(basic.LastWriteTime);
}

static void flag(ULONG *attributes, LARGE_INTEGER written) {
  if (tag_of(written)) *attributes = (*attributes & ~FILE_ATTRIBUTE_NORMAL) | FILE_ATTRIBUTE_REPARSE_POINT;
}

// Reads or writes the data of a reparse point, and returns its size.
static DWORD transfer(HANDLE file, void *data, DWORD size, BOOL writes) {
  LONGLONG number;
  IO_STATUS_BLOCK io;
  char name[64];
  query(file, &io, &number, sizeof number, FileInternalInformation);
  sprintf(name, "C:\\reparse\\%lld", number);
  HANDLE store = CreateFileA(name, GENERIC_READ | GENERIC_WRITE, 7, 0, writes ? CREATE_ALWAYS : OPEN_EXISTING, 0, 0);
  writes ? WriteFile(store, data, size, &size, 0) : ReadFile(store, data, size, &size, 0);
  CloseHandle(store);
  return size;
}

// A path whose links have been followed.
typedef struct {
  OBJECT_ATTRIBUTES object;
  UNICODE_STRING name;
  WCHAR text[LONGEST], rest[LONGEST];
  Reparse data;
} Path;

static OBJECT_ATTRIBUTES *front(Path *path, size_t length) {
  path->name = (UNICODE_STRING){length * 2, length * 2, path->text};
  return &path->object;
}

// Appends a relative target, whose `..` Windows takes as text.
static void append(WCHAR *text, WCHAR *target) {
  for (WCHAR *name = target, *end; name; name = end ? end + 1 : 0) {
    if ((end = wcschr(name, '\\'))) *end = 0;
    if (!wcscmp(name, L"..")) {
      if (wcslen(text) > 6) *wcsrchr(text, '\\') = 0;
    } else if (*name && wcscmp(name, L".")) wcscat(wcscat(text, L"\\"), name);
  }
}

// Replaces the first `length` characters of the path, which name a link, with its target.
static void substitute(Path *path, size_t length) {
  Reparse *data = &path->data;
  BOOL is_link = data->tag == IO_REPARSE_TAG_SYMLINK;
  WCHAR *text = path->text, *target = (is_link ? data->names : (WCHAR *)&data->flags) + data->target_offset / 2;
  target[data->target_length / 2] = 0;
  wcscpy(path->rest, text + length);
  text[length] = 0;
  if (is_link && data->flags & RELATIVE_LINK) *(*target == '\\' ? text + 6 : wcsrchr(text, '\\')) = 0;
  // Every volume is drive C.
  else if (!wcsncmp(target, L"\\??\\Volume{", 11)) wcscpy(text, L"\\??\\C:"), target = wcschr(target, '}') + 1;
  else wcsncpy(text, target, 6), text[6] = 0, target += 6;
  append(text, target);
  wcscat(text, wcslen(text) == 6 && !*path->rest ? L"\\" : path->rest);
}

// Points `object` at a path with no link in it. The caller frees `*memory`.
static NTSTATUS follow(OBJECT_ATTRIBUTES **object, BOOL follows_last, Path **memory) {
  UNICODE_STRING *given = (*object)->ObjectName;
  Path *path = *memory = VirtualAlloc(0, sizeof(Path), MEM_COMMIT, PAGE_READWRITE);
  WCHAR *text = path->text;
  if ((*object)->RootDirectory) {
    UNICODE_STRING *root = (UNICODE_STRING *)path->rest;
    if (query_object((*object)->RootDirectory, ObjectNameInformation, root, sizeof path->rest, NULL) || !root->Length) return 0;
    wcsncat(text, root->Buffer, root->Length / 2);
    if (given->Length && text[wcslen(text) - 1] != '\\') wcscat(text, L"\\");
  }
  if (given->Length) wcsncat(text, given->Buffer, given->Length / 2);
  if (_wcsnicmp(text, L"\\??\\C:\\", 7) || !_wcsnicmp(text + 7, L"reparse\\", 8) || !_wcsnicmp(text + 7, L"windows\\", 8)) return 0;
  path->object = **object;
  path->object.RootDirectory = 0;
  path->object.ObjectName = &path->name;
  int links = 0;
  for (size_t end = 8; end <= wcslen(text); end++) {
    if (text[end] && text[end] != '\\') continue;
    BOOL is_last = !text[end] || !text[end + 1];
    FILE_BASIC_INFORMATION basic;
    if ((is_last && !follows_last) || query_name(front(path, end), &basic)) break;
    ULONG tag = tag_of(basic.LastWriteTime);
    // A driver serves a tag that stands for no other name, as for a file that is kept in the cloud.
    if (!tag || !(tag & 0x20000000)) continue;
    if (tag != IO_REPARSE_TAG_SYMLINK && tag != IO_REPARSE_TAG_MOUNT_POINT) return TAG_NOT_HANDLED;
    if (++links > MAX_LINKS) return NOT_RESOLVED;
    HANDLE link;
    IO_STATUS_BLOCK io;
    if (create(&link, FILE_READ_ATTRIBUTES, front(path, end), &io, NULL, 0, 7, FILE_OPEN, 0, NULL, 0)) break;
    transfer(link, &path->data, sizeof path->data, FALSE);
    CloseHandle(link);
    substitute(path, end);
    end = 7;
  }
  if (links) *object = front(path, wcslen(text));
  return 0;
}

static NTSTATUS freeing(Path *path, NTSTATUS status) { return VirtualFree(path, 0, MEM_RELEASE), status; }

// Wine's CreateFileW drops the flag for the link itself, so it travels as two hints that contradict each other.
enum { ITSELF = FILE_RANDOM_ACCESS | FILE_SEQUENTIAL_ONLY };

static HANDLE on_create_file(const WCHAR *name, DWORD access, DWORD share, void *security, DWORD how, DWORD flags, HANDLE like) {
  if (flags & FILE_FLAG_OPEN_REPARSE_POINT) flags |= FILE_FLAG_RANDOM_ACCESS | FILE_FLAG_SEQUENTIAL_SCAN;
  return create_file(name, access, share, security, how, flags, like);
}

static BOOL on_find_next(HANDLE search, WIN32_FIND_DATAW *found) {
  if (!find_next(search, found)) return FALSE;
  found->dwReserved0 = tag_of(*(LARGE_INTEGER *)&found->ftLastWriteTime);
  return TRUE;
}

static NTSTATUS on_create(HANDLE *file, ACCESS_MASK access, OBJECT_ATTRIBUTES *object, void *io, void *size, ULONG attributes,
                          ULONG share, ULONG disposition, ULONG options, void *extended, ULONG extended_size) {
  // To delete, to rename or to make a directory, Windows asks for the link itself. Wine does not.
  BOOL itself = options & FILE_OPEN_REPARSE_POINT || (options & ITSELF) == ITSELF || access & DELETE || (disposition == FILE_CREATE && options & FILE_DIRECTORY_FILE);
  Path *path;
  NTSTATUS status = follow(&object, !itself, &path);
  if (!status) status = create(file, access, object, io, size, attributes, share, disposition, options, extended, extended_size);
  return freeing(path, status);
}

static NTSTATUS on_open(HANDLE *file, ACCESS_MASK access, OBJECT_ATTRIBUTES *object, void *io, ULONG share, ULONG options) {
  return on_create(file, access, object, io, 0, 0, share, FILE_OPEN, options, 0, 0);
}

static NTSTATUS on_query_name(OBJECT_ATTRIBUTES *object, FILE_BASIC_INFORMATION *info) {
  Path *path;
  NTSTATUS status = follow(&object, FALSE, &path);
  if (!status && !(status = query_name(object, info))) flag(&info->FileAttributes, info->LastWriteTime);
  return freeing(path, status);
}

static NTSTATUS on_query_full_name(OBJECT_ATTRIBUTES *object, FILE_NETWORK_OPEN_INFORMATION *info) {
  Path *path;
  NTSTATUS status = follow(&object, FALSE, &path);
  if (!status && !(status = query_full_name(object, info))) flag(&info->FileAttributes, info->LastWriteTime);
  return freeing(path, status);
}

static NTSTATUS on_query(HANDLE file, void *io, ULONG *info, ULONG size, int class) {
  NTSTATUS status = query(file, io, info, size, class);
  FILE_BASIC_INFORMATION *basic = (FILE_BASIC_INFORMATION *)info;
  if (NT_ERROR(status)) return status;
  if (class == FileBasicInformation || class == FileAllInformation) flag(&basic->FileAttributes, basic->LastWriteTime);
  if (class == FileAttributeTagInformation && (info[1] = tag_at(file))) info[0] |= FILE_ATTRIBUTE_REPARSE_POINT;
  if (class == 68 && (info[15] = tag_at(file))) info[14] |= FILE_ATTRIBUTE_REPARSE_POINT; // FileStatInformation
  return status;
}

static NTSTATUS on_list(HANDLE file, HANDLE event, void *routine, void *context, void *io, char *entries, ULONG size, int class,
                        BOOLEAN single, void *mask, BOOLEAN restart) {
  NTSTATUS status = list(file, event, routine, context, io, entries, size, class, single, mask, restart);
  for (ULONG next = !status && class != FileNamesInformation; next; entries += next) {
    FILE_FULL_DIR_INFORMATION *entry = (FILE_FULL_DIR_INFORMATION *)entries;
    flag(&entry->FileAttributes, entry->LastWriteTime);
    if (class != FileDirectoryInformation) entry->EaSize = tag_of(entry->LastWriteTime);
    next = entry->NextEntryOffset;
  }
  return status;
}

static NTSTATUS on_control(HANDLE file, HANDLE event, void *routine, void *context, IO_STATUS_BLOCK *io, ULONG code, Reparse *in,
                           ULONG in_size, void *out, ULONG out_size) {
  if (code == FSCTL_GET_REPARSE_POINT) {
    if (!tag_at(file)) return io->Status = NOT_A_REPARSE_POINT;
    io->Information = transfer(file, out, out_size, FALSE);
    return io->Status = 0;
  }
  if (code != FSCTL_SET_REPARSE_POINT) return control(file, event, routine, context, io, code, in, in_size, out, out_size);
  FILE_BASIC_INFORMATION marked = {.LastWriteTime = {{in->tag, MARK}}};
  transfer(file, in, in_size, TRUE);
  return set_information(file, io, &marked, sizeof marked, FileBasicInformation);
}

// A target of the form TAG=NAME, with the tag in hexadecimal, makes a reparse point of that kind.
static BOOLEAN on_symbolic_link(const WCHAR *name, const WCHAR *target, DWORD flags) {
  BOOL is_directory = flags & SYMBOLIC_LINK_FLAG_DIRECTORY;
  if (is_directory && !CreateDirectoryW(name, 0)) return FALSE;
  HANDLE file = CreateFileW(name, GENERIC_WRITE, 7, 0, is_directory ? OPEN_EXISTING : CREATE_NEW,
                            FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT, 0);
  if (file == INVALID_HANDLE_VALUE) return FALSE;
  Reparse data = {IO_REPARSE_TAG_SYMLINK};
  WCHAR *names = data.names;
  if (wcschr(target, '=') == target + 8) {
    data.tag = wcstoul(target, 0, 16);
    wcscpy(names = (WCHAR *)&data.flags, target + 9);
  } else if (!wcsncmp(target, L"\\\\?\\", 4)) wcscat(wcscpy(names, L"\\??\\"), target + 4);
  else if (target[0] && target[1] == ':') wcscat(wcscpy(names, L"\\??\\"), target);
  else wcscpy(names, target), data.flags = RELATIVE_LINK;
  data.target_length = data.print_length = wcslen(names) * 2;
  data.length = (char *)names - (char *)&data.target_offset + data.target_length;
  IO_STATUS_BLOCK io;
  on_control(file, 0, 0, 0, &io, FSCTL_SET_REPARSE_POINT, &data, data.length + 8, 0, 0);
  return CloseHandle(file);
}

static void jump(char *from, void *to) {
  DWORD old;
  VirtualProtect(from, 16, PAGE_EXECUTE_READWRITE, &old);
  memcpy(from, "\x48\xb8........\xff\xe0", 12); // mov rax, to; jmp rax
  memcpy(from + 2, &to, 8);
}

// Sends a function to its replacement, and returns a copy. Each of Wine's system calls is 32 bytes that run anywhere.
static Call hook(const char *library, const char *name, void *replacement) {
  char *function = (char *)GetProcAddress(GetModuleHandleA(library), name);
  if (!replacement) return (Call)function;
  void *copy = memcpy(VirtualAlloc(0, 32, MEM_COMMIT, PAGE_EXECUTE_READWRITE), function, 32);
  jump(function, replacement);
  return copy;
}

// The same for a function that is made to be hooked: it starts with 8 bytes that do nothing, after 32 of padding.
static void *hook_at_start(const char *name, void *replacement) {
  char *function = (char *)GetProcAddress(GetModuleHandleA("kernelbase"), name);
  jump(function - 12, replacement);
  memcpy(function, "\xeb\xf2", 2); // jmp back to that
  return function + 8;
}

BOOL WINAPI DllMain(HINSTANCE instance, DWORD reason, void *reserved) {
  if (reason != DLL_PROCESS_ATTACH) return TRUE;
  CreateDirectoryA("C:\\reparse", 0);
  set_information = hook("ntdll", "NtSetInformationFile", 0);
  query_object = hook("ntdll", "NtQueryObject", 0);
  query = hook("ntdll", "NtQueryInformationFile", on_query);
  query_name = hook("ntdll", "NtQueryAttributesFile", on_query_name);
  query_full_name = hook("ntdll", "NtQueryFullAttributesFile", on_query_full_name);
  list = hook("ntdll", "NtQueryDirectoryFile", on_list);
  control = hook("ntdll", "NtFsControlFile", on_control);
  create = hook("ntdll", "NtCreateFile", on_create);
  hook("ntdll", "NtOpenFile", on_open);
  hook("kernelbase", "CreateSymbolicLinkW", on_symbolic_link);
  create_file = hook_at_start("CreateFileW", on_create_file);
  find_next = hook_at_start("FindNextFileW", on_find_next);
  return TRUE;
}

#endif
