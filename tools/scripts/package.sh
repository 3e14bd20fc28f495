#!/usr/bin/env bash
# Wraps build/maxcover.so and the scripts as a Debian package in build/package. The files go where
# Debian's server looks for them, whichever server's headers the library was built with.
# Usage: package.sh POSTGRESQL_MAJOR
set -euo pipefail
cd "$(dirname "$0")/../.."
umask 022

major=$1
name=postgresql-$major-maxcover
version=$(sed -n "s/^default_version = '\(.*\)'/\1/p" maxcover.control)-1
maintainer=${DEB_MAINTAINER:-$(git log -1 --format='%an <%ae>')}
work=build/package
root=$work/debian/$name
docs=$root/usr/share/doc/$name
library=$PWD/$root/usr/lib/postgresql/$major/lib/maxcover.so

rm -rf "$work/debian" "$work/$name"_*.deb
mkdir -p "$root/DEBIAN" "$docs"
install -D -m 644 build/maxcover.so "$library"
install -D -m 644 -t "$root/usr/share/postgresql/$major/extension" \
    maxcover.control sql/maxcover--*.sql
strip --strip-unneeded --remove-section=.comment "$library"

cp -r --no-preserve=mode README.md docs "$docs"
gzip -9n <CHANGELOG.md >"$docs/changelog.gz"
{
    cat LICENSE
    printf '\nThe library is linked with these Rust crates, under their own licences:\n\n'
    cargo tree --locked --edges normal,no-proc-macro --prefix none --format '{p}: {l}' |
        grep -v "($PWD" | sed 's/ (\*)$//' | sort -u
    printf '\nThe Apache License 2.0 is in /usr/share/common-licenses/Apache-2.0.\n'
} >"$docs/copyright"

cat >"$work/debian/changelog" <<END
maxcover ($version) unstable; urgency=medium

  * Built from source by "make package".

 -- $maintainer  $(date --rfc-email --date="@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END
gzip -9n <"$work/debian/changelog" >"$docs/changelog.Debian.gz"

cat >"$work/debian/control" <<END
Source: maxcover
Section: database
Priority: optional
Maintainer: $maintainer

Package: $name
Architecture: any
Depends: postgresql-$major, postgresql-$major-postgis-3, \${shlibs:Depends}
Description: maximum coverage by shapes for PostGIS
 Places copies of a disk, rectangle, ellipse or polygon so that they cover the
 most weight among a table's points, and proves how close to the optimum the
 answer is.
END

cd "$work"
dpkg-shlibdeps "$library"
dpkg-gencontrol "-Pdebian/$name"
dpkg-deb --root-owner-group --build "debian/$name" .
rm -r debian
