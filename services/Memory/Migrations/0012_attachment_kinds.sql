alter table attachments
    add kind       text not null default 'document',
    add media_type text not null default 'application/octet-stream',
    add error_code text,
    add transcript text; -- of a recording, so that it is paid for once

-- Images and recordings come compressed already, and a range of an uncompressed value is read without the rest.
alter table attachments alter content set storage external;

-- Whatever was read before this was a document.
update attachments set media_type = case
    when position('%PDF-'::bytea in substring(content for 5)) > 0 then 'application/pdf'
    when substring(content for 4) <> '\x504b0304'::bytea then 'text/plain'
    when position('word/document.xml'::bytea in content) > 0
        then 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'
    when position('xl/workbook.xml'::bytea in content) > 0
        then 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'
    when position('ppt/presentation.xml'::bytea in content) > 0
        then 'application/vnd.openxmlformats-officedocument.presentationml.presentation'
    else 'application/zip' end
where status = 'ready';
